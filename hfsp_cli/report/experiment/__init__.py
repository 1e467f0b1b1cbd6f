"""An experiment's tables, figures and page, from its records."""
