"""The equilibria along a sweep."""
