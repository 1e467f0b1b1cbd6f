"""An experiment's settings, and the instances and reference values that they name."""
