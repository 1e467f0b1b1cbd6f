"""How quickly a user's algorithm evaluates orders of the steel plant, beside our compiled `random`.

Each rate is the median of runs that take turns, in CPU time. The targets are for the calls alone, on random
orders that were drawn before; numpy's `permutation` takes about as long again as a single call.
"""

from itertools import cycle
from statistics import median

import numpy as np

import hfsp_cli

ROUNDS = 7
BATCH = 100  # orders, as many as PIGA evaluates in a generation
STEEL = hfsp_cli.read_instance("steel-plant")
ORDERS = np.random.default_rng(1).permuted(np.tile(np.arange(len(STEEL.jobs)), (50 * BATCH, 1)), axis=1)


def calling(method, arguments):
    def search(problem, rng):
        evaluate = getattr(problem, method)
        for argument in cycle(arguments):
            evaluate(argument)

    return search


def looping_over_rows(problem, rng):
    while True:
        for row in ORDERS:
            problem.evaluate(row)


def drawing_singly(problem, rng):
    while not problem.done:
        problem.evaluate(rng.permutation(problem.num_jobs))


def drawing_batches(problem, rng):
    while not problem.done:
        problem.evaluate_many(rng.permuted(ORDERS[:BATCH], axis=1))


def main() -> None:
    sequences = list(map(hfsp_cli.Problem(STEEL).decode, ORDERS[:BATCH]))
    # Each way's algorithm, its evaluations, and its target as a share of the first one's rate.
    ways = {
        "random": ("random", 400_000, None),
        "single calls on rows": (looping_over_rows, 60_000, 0.15),
        "  on lists": (calling("evaluate", ORDERS.tolist()), 40_000, None),
        "  drawing each order": (drawing_singly, 40_000, None),
        f"batches of {BATCH}": (calling("evaluate_many", np.split(ORDERS, 50)), 300_000, 0.5),
        "  drawing each batch": (drawing_batches, 200_000, None),
        "machine sequences": (calling("evaluate_sequences", sequences), 10_000, None),
    }
    rates: dict[str, list[float]] = {name: [] for name in ways}
    for seed in range(ROUNDS):
        for name, (algorithm, evaluations, _) in ways.items():
            result = hfsp_cli.solve(STEEL, algorithm, seed=seed, max_evaluations=evaluations)
            rates[name].append(result.evaluations / result.cpu_seconds)
    for name, (_, _, target) in ways.items():
        share = median(rates[name]) / median(rates["random"])
        verdict = f", target {target}: {'met' if share >= target else 'MISSED'}" if target else ""
        print(f"{name:21} {median(rates[name]):10,.0f} a second, {share:.2f} of random{verdict}")


if __name__ == "__main__":
    main()
