"""The text formats of published benchmark sets."""
