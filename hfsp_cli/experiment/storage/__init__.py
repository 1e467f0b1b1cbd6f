"""An experiment's folder, and the records of its runs."""
