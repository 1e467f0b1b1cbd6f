"""The fast paths: searches for flow shops that take only some rules and objectives."""
