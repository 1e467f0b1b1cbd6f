"""What all kernels share: the shop as arrays, timing, costs and random numbers."""
