"""Budgets, seeds and executors."""
