"""The kernels of `algorithms/auto/flow`, under the same names.

Outside `permutation`, they assume fixed durations and unlimited buffers: none of `Instance.rules`.
"""
