"""The kernels of `algorithms/auto/flow`."""
