"""The Gantt chart, for each medium."""
