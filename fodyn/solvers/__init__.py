"""The time-stepping methods, and the memory sum that they share."""
