"""The Lyapunov exponents of one run, or along a sweep."""
