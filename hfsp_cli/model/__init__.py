"""Instance, schedule, objectives, result, and the checker."""
