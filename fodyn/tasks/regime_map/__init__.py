"""The simulated regime over two sweeps."""
