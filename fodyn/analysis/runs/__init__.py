"""One run, and how far it can be trusted."""
