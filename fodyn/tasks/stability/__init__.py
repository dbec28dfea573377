"""The equilibria, with their eigenvalues and verdicts."""
