"""One run, with its regime and its error."""
