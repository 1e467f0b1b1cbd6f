"""The network of operations as arrays, plans on it, their timing under every rule, and whole-job decoding."""
