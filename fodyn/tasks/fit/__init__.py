"""Fitting a model to data, and whether the data support memory."""
