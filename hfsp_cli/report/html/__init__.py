"""Self-contained pages that work offline, from Jinja2 templates."""
