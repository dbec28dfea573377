"""Results as tables, figures, data files and reports."""
