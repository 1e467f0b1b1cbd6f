"""What each part of `auto` is worth: the mean rise of the value with that part switched off.

Each part is tried on generated shops of the kind that it is there for, on one core, by turns with the whole.
"""

from functools import cache
from statistics import mean
from unittest.mock import patch

import hfsp_cli
from hfsp_cli.algorithms.auto.flow.tours import first_tour
from hfsp_cli.random_shops.generate import Recipe, generate_instance

SECONDS, SEEDS = 1, range(1, 4)
FLOW_SHOP, LONG_SETUPS = {"machines": ((1, 1),), "setup_tables": "none"}, {"setup_times": (1, 50)}
SHOPS = {
    "identical 100 × 10": Recipe(
        jobs=100, stages=10, machines=((4, 4),), identical=True, setup_tables="none"
    ),
    "due dates 300 × 5": Recipe(jobs=300, stages=5, due=True, weights=(1, 5)),
    "unrelated 30 × 8": Recipe(jobs=30, stages=8, setup_tables="stage", **LONG_SETUPS),
    "unrelated 500 × 10": Recipe(jobs=500, stages=10, setup_tables="stage", **LONG_SETUPS),
    "one stage, 100 jobs": Recipe(jobs=100, stages=1, machines=((10, 10),), setup_times=(1, 99)),
    "job shop with shifts 100 × 5": Recipe.from_flags(order_book=True, jobs=100, stages=5, routes="job-shop"),
    "job shop 20 × 10": Recipe(jobs=20, stages=10, routes="job-shop", due=True, **FLOW_SHOP),
    "blocking 60 × 4": Recipe(jobs=60, stages=4, families=8, blocking=True),
    "flow shop 150 × 10": Recipe(jobs=150, stages=10, **FLOW_SHOP),
    "flow shop 50 × 20": Recipe(jobs=50, stages=20, due=True, **FLOW_SHOP),
    "flow shop with setups 40 × 10": Recipe(jobs=40, stages=10, machines=((1, 1),), **LONG_SETUPS),
}


def skip(*_: object) -> None:
    pass


def keep_best(worker, *_):
    return worker.best


def only_weigh(walk, energy):
    walk._weigh(energy.softness)


def unpatched(costs, _):
    return first_tour(costs, None)


RESEQUENCER, FLOW = "flow.soft_makespan.Resequencer", "flow.permutation.search"
PARTS = [  # its name, where it is tried, and what stands in for it
    ("dispatching rules", "unrelated 500 × 10", "makespan", "flow.makespan.search_dispatching", skip),
    ("bursts", "job shop with shifts 100 × 5", "setup+tardiness", "general.annealing.anneal_bursts", skip),
    ("exact moves", "job shop 20 × 10", "tardiness", "general.annealing.anneal_moves", skip),
    ("tabu search", "job shop 20 × 10", "makespan", "general.search.search_relinking", skip),
    ("quenches", "job shop 20 × 10", "tardiness", "general.search.search_relinking", skip),
    ("beam search", "blocking 60 × 4", "makespan", "general.search.search_beam", skip),
    ("whole jobs", "blocking 60 × 4", "flowtime", "general.search.search_placement", skip),
    ("order from both ends", "identical 100 × 10", "makespan", "flow.makespan.search_two_ends", keep_best),
    ("sweeps", "unrelated 30 × 8", "makespan", f"{RESEQUENCER}.sweep", only_weigh),
    ("reinsertion", "flow shop with setups 40 × 10", "makespan", f"{RESEQUENCER}.reinsert", skip),
    ("ruin and recreate", "one stage, 100 jobs", "makespan", "flow.one_stage.suits_one_stage_search", skip),
    ("patching", "unrelated 500 × 10", "setup", "flow.tours.patched_tour", unpatched),
    (
        "annealing the order",
        "identical 100 × 10",
        "flowtime",
        "flow.completion_times.anneal_decoded",
        keep_best,
    ),
    ("sweeps by tangents", "due dates 300 × 5", "tardiness", "flow.completion_times.SWEEPS_PER_SLICE", 0),
    ("flow shop's beams", "flow shop 150 × 10", "flowtime", f"{FLOW}.search_beam", skip),
    ("flow shop's local search", "flow shop 50 × 20", "tardiness", f"{FLOW}._local_search_round", skip),
    ("overtaking", "flow shop 50 × 20", "tardiness", f"{FLOW}.OVERTAKING_SHARE", 0),
]


def value(shop: str, objective: str, seed: int) -> float:
    instance = generate_instance(SHOPS[shop], seed)
    return hfsp_cli.solve(instance, "auto", objective=objective, time_limit=SECONDS).value


def main() -> None:
    whole = cache(value)
    for part, shop, objective, name, stand_in in PARTS:
        deltas = []
        for seed in SEEDS:
            with_it = whole(shop, objective, seed)
            with patch(f"hfsp_cli.algorithms.auto.{name}", stand_in):
                deltas.append(100 * (value(shop, objective, seed) / with_it - 1))
        print(
            f"{part}, {shop}, {objective}: {mean(deltas):+.1f} % ({min(deltas):+.1f} to {max(deltas):+.1f})"
        )


if __name__ == "__main__":
    main()
