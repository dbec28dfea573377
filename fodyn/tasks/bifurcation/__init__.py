"""The maxima of runs along a sweep."""
