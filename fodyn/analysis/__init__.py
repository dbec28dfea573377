"""Questions about a model, answered as data."""
