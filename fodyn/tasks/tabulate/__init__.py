"""A model's quantities along a sweep."""
