"""The general search, which takes every rule and objective."""
