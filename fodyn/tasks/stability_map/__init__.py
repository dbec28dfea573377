"""Stability over two sweeps."""
