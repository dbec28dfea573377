"""What is noted of a run, so that it need not be stored."""
