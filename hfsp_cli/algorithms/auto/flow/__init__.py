"""The fast paths. Each takes only the rules and objectives that its row in `strategies` lists.

Outside `permutation`, they assume fixed durations and unlimited buffers: none of `Instance.rules`.
"""
