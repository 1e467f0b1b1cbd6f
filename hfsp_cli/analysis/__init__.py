"""Machine timelines, loads, lateness and differences between plans, as plain data."""
