"""Schedules and results as files: writing them, reading them back and checking them."""
