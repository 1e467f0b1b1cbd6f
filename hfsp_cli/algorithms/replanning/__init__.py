"""Replanning: what has happened is fixed in plain Python, and any algorithm plans the rest."""
