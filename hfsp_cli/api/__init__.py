"""The library's public functions and classes."""
