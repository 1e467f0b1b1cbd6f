"""Text files: their encodings, and YAML and JSON documents."""
