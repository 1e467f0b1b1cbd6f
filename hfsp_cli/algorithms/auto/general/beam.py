"""A short makespan in a coupled shop: narrow beams tune the guide, and a wide one follows it."""

from itertools import pairwise

import numpy as np

from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes, solution_of
from hfsp_cli.algorithms.auto.harness.worker import Worker
from hfsp_cli.kernels.core.routes import new_route
from hfsp_cli.kernels.core.shop import FREE_FROM, Floats
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.flow.pipeline import Int32s
from hfsp_cli.kernels.general import beam
from hfsp_cli.kernels.general.beam import Candidates, Layer, WasteGuide, expand, grow
from hfsp_cli.model.instance import BARRED

WINDOW_JOBS = 100
MOST_CELLS = 4_000_000  # of one layer
OPERATION_SECONDS = 1e-8  # roughly, for one job after one partial schedule, a stage and machine
TUNING_SHARE, TUNING_BEAMS = 0.25, 12  # its share of the time
LOAD_EXPONENTS = 0.8, 5.0  # of a stage's load, in its weight
OVERTAKING_SLACK = 0.1, 0.5  # mean operations
LEARNING_RATE = 0.3


def search_beam(worker: Worker, until: float, sizes: Magnitudes) -> Solution | None:
    """Run narrow beams and then a wide one, and return the last solution, or None if none ends in time."""
    instance = worker.instance
    times = (np.ma.masked_equal(stage.times, BARRED).min(axis=1).filled(BARRED) for stage in instance.stages)
    quickest, machines = np.array(list(times), np.int64), np.diff(worker.shop.first_machine)
    loads = (quickest.clip(0) + sizes.setup).sum(axis=1) / machines + 1e-9
    weights = (loads / loads.max()) ** worker.draw(LOAD_EXPONENTS)
    weights /= weights.sum() * machines
    affordable = worker.seconds_until(until) / (2 * OPERATION_SECONDS * quickest.size * machines.sum())
    window = int(np.clip(affordable, 4, WINDOW_JOBS))
    credit = np.zeros(len(instance.jobs))
    guide = WasteGuide(
        weights, quickest, credit, window, round(worker.draw(OVERTAKING_SLACK) * sizes.operation)
    )
    tuned, solution = worker.part(TUNING_SHARE, until), None
    for left in range(TUNING_BEAMS, -1, -1):
        is_last = left == 0 or worker.spent() > tuned
        aim = worker.part(0.95, until) if is_last else worker.part(1 / left, tuned)
        if (found := _run_beam(worker, guide, aim, until)) is None:
            break
        solution, waste = found
        worker.offer(solution)
        credit += LEARNING_RATE * (waste - credit)
        if is_last:
            break
    return solution


def _new_layer(rows: int, machines: int, jobs: int) -> Layer:
    shapes = (rows, machines * beam.MACHINE_FIELDS), (rows, jobs), (rows, 2)
    fields, jobs_left, totals = (np.zeros(shape, np.int64) for shape in shapes)
    return Layer(fields, jobs_left, totals, np.zeros(rows))


def _run_beam(worker: Worker, guide: WasteGuide, aim: float, until: float) -> tuple[Solution, Floats] | None:
    """Run one beam, as wide as lets it end at the point `aim`, and return its solution and each job's waste.

    Returns None if `until` comes first.
    """
    shop, (stages, jobs) = worker.shop, guide.quickest.shape
    machines, tries = len(shop.times), np.minimum(np.arange(1, jobs + 1), guide.window).cumsum()
    width = int(worker.seconds_until(aim) / (OPERATION_SECONDS * stages * machines * tries[-1])) + 1
    widest = max(1, min(8 * width, MOST_CELLS // (3 * machines + jobs), 5 * MOST_CELLS // (jobs * stages)))
    layer, grown = (_new_layer(widest, machines, jobs) for _ in range(2))
    first_free = shop.rules.machines[:, FREE_FROM] if shop.rules else np.zeros(machines)
    layer.machines[0] = np.transpose([first_free, [-1] * machines, first_free]).ravel()
    layer.jobs_left[0] = np.argsort(shop.release, kind="stable")
    rows, heap, count, seen = (
        np.zeros(shape, np.int64)
        for shape in ((widest, beam.FIRST_OP + stages), widest, 1, 8 << widest.bit_length())
    )
    children = Candidates(rows, np.zeros(widest), heap, count, seen, new_route(shop), np.zeros(machines))
    history, parents, begun, done = [], 1, worker.spent(), 0
    for left in range(jobs, 0, -1):
        if done > 3 * width * min(jobs, guide.window) and worker.spent() > begun:
            width = int((aim - worker.spent()) / (worker.spent() - begun) * done / tries[left - 1])
        width, count[0], low = max(1, min(width, widest)), 0, 0
        routes = min(left, guide.window) * (beam.ROUTES_PER_MACHINE + 1) * machines  # at most, for a parent
        while low < parents:
            grant = worker.grant(OPERATION_SECONDS * stages / 4, least=routes)
            if grant < routes or not worker.goes_on(until):
                return None
            high = min(parents, low + grant // routes)
            worker.count(expand(shop, guide, layer, children, (low, high), left, width))
            done, low = done + (high - low) * min(left, guide.window), high
        ranking = np.argsort(children.waste[: count[0]], kind="stable")
        if not len(ranking):
            return None
        grow(shop, guide, layer, children, ranking, left, grown)
        history.append((rows[ranking].astype(np.int32), children.waste[ranking]))
        layer, grown, parents = grown, layer, len(ranking)
    return _trace_solution_back(worker, guide, history, int(layer.totals[:parents, beam.LATEST_END].argmin()))


def _trace_solution_back(
    worker: Worker, guide: WasteGuide, history: list[tuple[Int32s, Floats]], row: int
) -> tuple[Solution, Floats]:
    path: list[list[int]] = []
    wastes: list[float] = []
    for rows, waste in reversed(history):
        path.insert(0, rows[row].tolist())
        wastes.insert(0, waste[row])
        row = rows[row, beam.PARENT]
    perm, first_machine = np.array([step[beam.JOB] for step in path]), worker.shop.first_machine
    sequences: list[list[int]] = [[] for _ in worker.shop.times]
    for job, step in zip(perm.tolist(), path, strict=True):
        for machine in step[beam.FIRST_OP :][: (guide.quickest[:, job] != BARRED).sum()]:
            sequences[machine].append(job)
    solution = solution_of(worker.shop, [sequences[low:high] for low, high in pairwise(first_machine)])
    return solution, np.diff(wastes, prepend=0.0)[np.argsort(perm)] + guide.credit
