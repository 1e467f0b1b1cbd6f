"""The kernels of `algorithms/auto/general`. Between them they take every rule and objective.

`stage_annealing`, with `stage_moves` and `deadlines`, and `dispatching` assume unlimited buffers.
`beam` and `placement` are for coupled shops, and `retiming` is for both.
"""
