"""Judging what a paper claims."""
