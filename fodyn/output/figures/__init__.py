"""Figures: one style, and a drawing for each kind of panel."""

FORMATS = ("png", "pdf", "svg")
