"""The general search, which takes every rule and objective, and all that no fast path accepts."""
