"""What all kernels share: the shop as arrays, timing under every rule, costs and random numbers."""
