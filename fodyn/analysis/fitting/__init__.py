"""Estimating a model's inputs from data."""
