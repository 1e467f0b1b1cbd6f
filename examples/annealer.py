"""Simulated annealing on job permutations.

hfsp solve steel-plant --algo examples/annealer.py:search --param heat=0.5
"""

import math


def search(problem, rng, heat=0.2):
    """`heat` is the first temperature, as a share of the mean processing time. It falls to 0."""
    mean_time = problem.mean_times.mean()
    order = rng.permutation(problem.num_jobs).tolist()
    value = problem.evaluate(order)
    while not problem.done:
        neighbour = order.copy()
        job = neighbour.pop(rng.integers(problem.num_jobs))
        neighbour.insert(rng.integers(problem.num_jobs), job)
        new_value = problem.evaluate(neighbour)
        temperature = heat * mean_time * (1 - problem.progress)
        if new_value <= value or new_value - value < -temperature * math.log(1 - rng.random()):
            order, value = neighbour, new_value
