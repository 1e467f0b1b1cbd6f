"""Seeded random shops."""

from dataclasses import replace
from functools import partial

import numpy as np

from hfsp_cli.formats.values.draft import check_setup_cells, numbered
from hfsp_cli.model.instance import BARRED, Instance, Ints, Job, Setups, Stage, check_size, families_of
from hfsp_cli.random_shops.recipes import Recipe
from hfsp_cli.random_shops.rules import RULE_PARTS, Streams, draw_integers, with_rules

_SHOP_PARTS = ("machines", "times", "barred", "skips", "families", "setups", "initial")
_JOB_PARTS = ("release", "due", "weights", "orders")
_PARTS = (*_SHOP_PARTS, *_JOB_PARTS, *RULE_PARTS)  # each has a random stream, spawned in this order


def generate_instance(recipe: Recipe, seed: int = 1) -> Instance:
    """Each feature has a random stream of its own, so switching one on leaves the others as they were."""
    streams = dict(zip(_PARTS, np.random.default_rng(seed).spawn(len(_PARTS)), strict=True))

    draw = partial(draw_integers, streams)
    jobs, stage_count = recipe.jobs, recipe.stage_count
    check_size(jobs, stage_count, stage_count)
    spans = recipe.machines * (stage_count // len(recipe.machines))
    counts = [draw("machines", span, 1).item() for span in spans]
    check_size(jobs, stage_count, sum(counts))
    families = streams["families"].permutation(jobs) % (recipe.families or 1)
    quantities = draw("orders", (1, 10), jobs)
    skips = _all_but_one_at_most(streams["skips"], recipe.skip, jobs, stage_count)
    times = []
    for index, count in enumerate(counts):
        table = draw("times", recipe.times, jobs, 1 if recipe.identical else count) * np.ones(count, np.int64)
        table[_all_but_one_at_most(streams["barred"], recipe.barred, jobs, count)] = BARRED
        table[skips[:, index]] = BARRED
        times.append(table)
    if recipe.order_book:
        times = [_by_product(recipe, table[families], quantities, streams["orders"]) for table in times]
    job_list = _jobs(recipe, times, families, streams)
    if recipe.order_book:
        job_list = tuple(map(_order, job_list, quantities.tolist(), draw("orders", (1, 20), jobs).tolist()))
    side = len(families_of(job_list))
    tables = {"none": [], "shared": [1], "stage": [1] * stage_count, "machine": counts}[recipe.setup_tables]
    check_setup_cells(sum(tables) * side * side)
    off_diagonal = ~np.eye(side if tables else 0, dtype=bool)
    by_family = recipe.families is not None
    setups = [
        Setups(draw("setups", recipe.setup_times, n, side, side) * off_diagonal, by_family) for n in tables
    ]
    stages = tuple(
        Stage(
            f"S{index + 1}",
            numbered("M", count, after=sum(counts[:index])),
            times[index],
            setups[index % len(setups)] if setups else None,
            draw("initial", recipe.setup_times, jobs) if recipe.initial_setups else None,
        )
        for index, count in enumerate(counts)
    )
    name = f"{'orders' if recipe.order_book else 'random'}-{jobs}x{stage_count}-{seed}"
    return with_rules(Instance(name, job_list, stages, recipe.setup_mode), recipe, streams)


def _by_product(recipe: Recipe, routings: Ints, quantities: Ints, stream: np.random.Generator) -> Ints:
    """A product's time grows with the quantity, and a machine is faster or slower for every product."""
    (low, high), machines = recipe.times, routings.shape[1]
    slowness = np.ones(machines) if recipe.identical else stream.uniform(0.7, 1, machines)
    longest = routings.max(axis=1, keepdims=True)
    times = low + np.rint((longest - low) * quantities[:, None] / 10 * slowness).astype(np.int64)
    return np.where(routings == BARRED, BARRED, times.clip(low, high))


def _order(job: Job, tens: int, customer: int) -> Job:
    details = ("Product", job.family or job.name), ("Quantity", str(10 * tens)), ("Customer", f"C{customer}")
    return replace(job, details=details)


def _all_but_one_at_most(stream: np.random.Generator, share: float, rows: int, columns: int) -> np.ndarray:
    """Marks about this share of a table's cells, and never a whole row."""
    marks = stream.random((rows, columns)) < share
    full = np.flatnonzero(marks.all(axis=1))
    marks[full, stream.integers(columns, size=len(full))] = False
    return marks


def _jobs(recipe: Recipe, times: list[Ints], families: Ints, streams: Streams) -> tuple[Job, ...]:
    """Of the busiest stage's load, releases lie in the first half, and due dates leave up to 70 % slack.

    An order book's leave up to 130 %, so that a good plan keeps most of them.
    """
    count = recipe.jobs
    means = [table.clip(0).sum(axis=1) // (table != BARRED).sum(axis=1).clip(1) for table in times]
    load = max(int(mean.sum()) // table.shape[1] for mean, table in zip(means, times, strict=True))
    releases = streams["release"].integers(load // 2 + 1, size=count) * recipe.release
    slack = load * 13 // 10 if recipe.order_book else load * 7 // 10
    dues = releases + sum(means) + streams["due"].integers(slack + 1, size=count)
    weights = draw_integers(streams, "weights", recipe.weights, count)
    rows = np.column_stack((families + 1, releases, dues, weights)).tolist()
    return tuple(
        Job(name, f"F{family}" if recipe.families else None, release, due if recipe.due else None, weight)
        for name, (family, release, due, weight) in zip(numbered("J", count), rows, strict=True)
    )
