"""The paper's genetic algorithms. They evolve job permutations, and take any shop through the decoder."""
