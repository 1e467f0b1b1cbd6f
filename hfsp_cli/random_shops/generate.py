"""Seeded random shops."""

from dataclasses import replace
from functools import partial

import numpy as np

from hfsp_cli.formats.values.draft import check_setup_cells, numbered
from hfsp_cli.model.instance import BARRED, Instance, Ints, Job, Setups, Stage, check_size, families_of
from hfsp_cli.random_shops.recipes import Recipe
from hfsp_cli.random_shops.routes import ROUTE_PARTS, add_routes
from hfsp_cli.random_shops.rules import RULE_PARTS, Streams, add_plant_rules, draw_integers

_SHOP_PARTS = ("machines", "times", "barred", "skips", "families", "setups", "initial")
_JOB_PARTS = ("release", "due", "weights", "orders")
_PARTS = (*_SHOP_PARTS, *_JOB_PARTS, *RULE_PARTS, *ROUTE_PARTS)  # each has a random stream, in this order


def generate_instance(recipe: Recipe, seed: int = 1) -> Instance:
    """Generate a random shop. Each feature has its own random stream, so it never changes the others."""
    streams = dict(zip(_PARTS, np.random.default_rng(seed).spawn(len(_PARTS)), strict=True))

    draw = partial(draw_integers, streams)
    jobs, stage_count = recipe.jobs, recipe.stage_count
    check_size(jobs, stage_count, stage_count)
    spans = recipe.machines * (stage_count // len(recipe.machines))
    counts = [draw("machines", span, 1).item() for span in spans]
    check_size(jobs, stage_count, sum(counts))
    families = streams["families"].permutation(jobs) % (recipe.families or 1)
    quantities = draw("orders", (1, 10), jobs)
    skips = _random_mask(streams["skips"], recipe.skip, jobs, stage_count)
    times = []
    for index, count in enumerate(counts):
        table = draw("times", recipe.times, jobs, 1 if recipe.identical else count) * np.ones(count, np.int64)
        table[_random_mask(streams["barred"], recipe.barred, jobs, count)] = BARRED
        table[skips[:, index]] = BARRED
        times.append(table)
    if recipe.order_book:
        times = [_scale_by_quantity(recipe, each[families], quantities, streams["orders"]) for each in times]
    job_list = _draw_jobs(recipe, times, families, streams)
    if recipe.order_book:
        customers = draw("orders", (1, 20), jobs).tolist()
        job_list = tuple(map(_as_order, job_list, quantities.tolist(), customers))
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
    name = f"{'orders' if recipe.order_book else recipe.routes or 'random'}-{jobs}x{stage_count}-{seed}"
    plant = add_plant_rules(Instance(name, job_list, stages, recipe.setup_mode), recipe, streams)
    return add_routes(plant, recipe, streams)


def _scale_by_quantity(recipe: Recipe, routings: Ints, quantities: Ints, stream: np.random.Generator) -> Ints:
    """Scale each product's times by the order's quantity, and by one speed for each machine."""
    (low, high), machines = recipe.times, routings.shape[1]
    slowness = np.ones(machines) if recipe.identical else stream.uniform(0.7, 1, machines)
    longest = routings.max(axis=1, keepdims=True)
    times = low + np.rint((longest - low) * quantities[:, None] / 10 * slowness).astype(np.int64)
    return np.where(routings == BARRED, BARRED, times.clip(low, high))


def _as_order(job: Job, tens: int, customer: int) -> Job:
    details = ("Product", job.family or job.name), ("Quantity", str(10 * tens)), ("Customer", f"C{customer}")
    return replace(job, details=details)


def _random_mask(stream: np.random.Generator, share: float, rows: int, columns: int) -> np.ndarray:
    """Return a mask of about this share of a table's cells, and never of a whole row."""
    marks = stream.random((rows, columns)) < share
    full = np.flatnonzero(marks.all(axis=1))
    marks[full, stream.integers(columns, size=len(full))] = False
    return marks


def _draw_jobs(recipe: Recipe, times: list[Ints], families: Ints, streams: Streams) -> tuple[Job, ...]:
    """Draw the jobs, with releases in the first half of the busiest stage's load.

    Due dates leave up to 70 % of it as slack; an order book's 130 %, so that a good plan keeps most.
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
