"""Reading and writing instances, schedules and results in every file format."""
