"""The reports of one result, and of a front."""
