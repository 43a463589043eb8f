"""A solve as a task that any worker can run, and the hash of the code that it runs."""
