"""Equations as data: expressions, the Model and the catalogue."""
