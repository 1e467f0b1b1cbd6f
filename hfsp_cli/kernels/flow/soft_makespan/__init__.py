"""Annealing machine sequences on a soft makespan. It assumes fixed durations and unlimited buffers."""
