"""The look that all plots share."""
