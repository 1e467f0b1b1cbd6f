"""The product's own instance format, in YAML or JSON."""
