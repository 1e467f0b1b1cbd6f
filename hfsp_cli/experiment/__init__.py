"""Config, plan of runs, store and statistics."""
