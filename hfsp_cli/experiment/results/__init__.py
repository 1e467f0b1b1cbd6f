"""An experiment's tables, tests and notes, computed from its records."""
