"""Kernels for a permutation flow shop: one machine a stage, no skipping, no calendars, and 32-bit floats."""
