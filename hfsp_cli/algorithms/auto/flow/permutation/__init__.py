"""The search for permutation flow shops, which have one machine a stage."""
