"""The kernels of `algorithms/auto/general`."""
