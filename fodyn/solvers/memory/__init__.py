"""The sum over all earlier steps, which the methods with a fixed step share."""
