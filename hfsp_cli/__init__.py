"""Hybrid flow shop scheduling with sequence-dependent setups."""
