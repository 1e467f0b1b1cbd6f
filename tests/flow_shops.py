"""Seeded shops with one machine a stage, and what the checker says that their schedules cost."""

from dataclasses import replace

import numpy as np

from hfsp_cli.algorithms.evaluate import checked_result
from hfsp_cli.model.carryover import Carryover
from hfsp_cli.model.instance import Instance, Job, Setups, Stage


def random_flow_shop(seed, jobs=10, stages=3, coupling=None, releases=True, shortest=0):
    """Which rules each stage has is drawn too. `coupling` is None, "blocking" or "no-wait"."""
    rng = np.random.default_rng(seed)
    families = [f"F{number % 3}" for number in range(jobs)]

    def sometimes(value):
        return value if rng.random() < 0.6 else None

    def stage(name):
        by_family = bool(rng.integers(2))
        tables = rng.integers(0, 9, (1, 3, 3)) if by_family else rng.integers(0, 9, (1, jobs, jobs))
        tables *= 1 if by_family else 1 - np.eye(jobs, dtype=int)
        return Stage(
            name,
            ("M1",),
            rng.integers(shortest, 20, (jobs, 1)),
            sometimes(Setups(tables, by_family)),
            sometimes(rng.integers(0, 9, jobs)),
            sometimes(rng.integers(0, 5, (jobs, 1))),
            transport=sometimes(np.full(jobs, 3) if shortest else rng.integers(0, 9, jobs)),
            max_wait=np.zeros(jobs, int) if coupling == "no-wait" else None,
            blocking=coupling == "blocking" and (name == "S0" or bool(rng.integers(2))),
        ), sometimes(int(rng.integers(30))) or 0

    has_releases = releases and rng.random() < 0.5
    job_list = (
        Job(
            f"J{number}",
            family,
            int(rng.integers(8 * jobs)) * has_releases,
            int(rng.integers(-5, 16 * jobs)) if number == 0 or rng.random() < 0.8 else None,
            int(rng.integers(number == 0, 5)),
        )
        for number, family in enumerate(families)
    )
    mode = "on_arrival" if coupling != "no-wait" and rng.integers(2) else "anticipatory"
    job_list = tuple(job_list)
    stage_list, free_from = zip(*(stage(f"S{n}") for n in range(stages)), strict=True)
    shop = Instance("flow shop", job_list, stage_list, mode, carryover=Carryover(free_from))
    return shop if seed % 4 else replace(shop, stages=tuple(map(_without_setups, shop.stages)))


def _without_setups(stage):
    return replace(stage, setups=None, initial_setups=None, setup_times=None)


def value_of(shop, sequences, objective):
    """For one job order, or one for each stage."""
    rows = np.broadcast_to(sequences, (len(shop.stages), len(shop.jobs))).tolist()
    return checked_result(shop, [[row] for row in rows], objective).value
