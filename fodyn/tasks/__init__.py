"""A folder for each task, and in files what they share. registry.py lists the tasks."""
