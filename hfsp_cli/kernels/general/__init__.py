"""The kernels of `algorithms/auto/general`. They work on the network, and between them take every rule.

`dispatching` and `bursts`, with `segment_moves` and `deadlines`, assume unlimited buffers, and `tabu` also
machines that never stop. `beam` and `placement` are for coupled shops, and `retiming` is for all.
"""
