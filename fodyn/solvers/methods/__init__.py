"""The methods with a fixed step, one to a file."""
