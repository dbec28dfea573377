"""Runs that end early, and the edges that they run into."""
