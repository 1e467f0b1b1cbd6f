"""A file a method, and one table of their names."""
