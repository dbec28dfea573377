"""Where a right-hand side vanishes."""
