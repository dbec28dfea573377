"""Drawing from the posterior: its density, its modes, the walkers, and their diagnostics."""
