"""Instances in, schedules out."""
