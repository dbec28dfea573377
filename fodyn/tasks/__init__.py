"""A folder for each task, and in files what they share. table.py lists the tasks."""
