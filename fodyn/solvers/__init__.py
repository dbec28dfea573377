"""From a model and a scheme to trajectories."""
