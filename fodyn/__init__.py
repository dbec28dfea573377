"""Fractional-order (Caputo) dynamical systems."""
