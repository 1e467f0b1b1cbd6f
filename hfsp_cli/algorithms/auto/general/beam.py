"""A short makespan in a coupled shop: narrow beams tune the guide, and a wide one follows it."""

import numpy as np

from hfsp_cli.algorithms.auto.general.worker import GeneralWorker
from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.kernels.core.shop import Floats
from hfsp_cli.kernels.flow.pipeline import Int32s
from hfsp_cli.kernels.general import beam
from hfsp_cli.kernels.general.beam import Candidates, Layer, WasteGuide, expand, grow
from hfsp_cli.kernels.network.plan import Plan, new_plan
from hfsp_cli.kernels.network.record import plan_in_order
from hfsp_cli.kernels.network.timer import new_times

WINDOW_JOBS = 100
MOST_CELLS = 4_000_000  # of one layer
OPERATION_SECONDS = 1e-8  # roughly, for one job after one partial schedule, a step and mode
TUNING_SHARE, TUNING_BEAMS = 0.25, 12  # its share of the time
LOAD_EXPONENTS = 0.8, 5.0  # of a work centre's load, in its weight
OVERTAKING_SLACK = 0.1, 0.5  # mean operations
LEARNING_RATE = 0.3


def search_beam(worker: GeneralWorker, until: float, sizes: Magnitudes) -> Plan | None:
    """Run narrow beams and then a wide one, and return the last solution, or None if none ends in time."""
    centres, jobs, modes = worker.centres, worker.shop.num_jobs, worker.num_modes
    loads = (
        np.bincount(centres.of_operation, centres.quickest + sizes.setup, len(centres.sizes)) / centres.sizes
    )
    weights = ((loads + 1e-9) / (loads.max() + 1e-9)) ** worker.draw(LOAD_EXPONENTS)
    weights = (weights / (weights.sum() * centres.sizes))[centres.of_machine]
    affordable = worker.seconds_until(until) / (2 * OPERATION_SECONDS * sizes.operations * modes / jobs)
    window = int(np.clip(affordable, 4, WINDOW_JOBS))
    credit = np.zeros(jobs)
    guide = WasteGuide(
        weights, centres.quickest, credit, window, round(worker.draw(OVERTAKING_SLACK) * sizes.operation)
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


def _run_beam(
    worker: GeneralWorker, guide: WasteGuide, aim: float, until: float
) -> tuple[Plan, Floats] | None:
    """Run one beam, as wide as lets it end at the point `aim`, and return its solution and each job's waste.

    Returns None if `until` comes first.
    """
    graph, jobs, counts = worker.graph, worker.shop.num_jobs, np.diff(worker.graph.first_operation)
    steps, modes = int(counts.max()), int(np.diff(graph.first_mode[graph.first_operation]).max())
    machines, tries = graph.num_machines, np.minimum(np.arange(1, jobs + 1), guide.window).cumsum()
    width = int(worker.seconds_until(aim) / (OPERATION_SECONDS * steps * modes * tries[-1])) + 1
    widest = max(1, min(8 * width, MOST_CELLS // (3 * machines + jobs), 5 * MOST_CELLS // (jobs * steps)))
    layer, grown = (_new_layer(widest, machines, jobs) for _ in range(2))
    anchors = graph.num_operations + np.arange(machines)
    layer.machines[0] = np.transpose([graph.free_from, anchors, graph.free_from]).ravel()
    layer.jobs_left[0] = np.argsort(graph.job_release, kind="stable")
    rows, heap, count, seen = (
        np.zeros(shape, np.int64)
        for shape in ((widest, beam.FIRST_OP + steps), widest, 1, 8 << widest.bit_length())
    )
    children = Candidates(
        rows,
        np.zeros(widest),
        heap,
        count,
        seen,
        np.zeros(worker.num_modes),
        new_plan(graph),
        new_times(graph),
    )
    history, parents, begun, done = [], 1, worker.spent(), 0
    for left in range(jobs, 0, -1):
        if done > 3 * width * min(jobs, guide.window) and worker.spent() > begun:
            width = int((aim - worker.spent()) / (worker.spent() - begun) * done / tries[left - 1])
        width, count[0], low = max(1, min(width, widest)), 0, 0
        routes = min(left, guide.window) * (beam.ROUTES_PER_MODE + 1) * modes  # at most, for a parent
        while low < parents:
            grant = worker.grant(OPERATION_SECONDS * steps / 4, least=routes)
            if grant < routes or not worker.goes_on(until):
                return None
            high = min(parents, low + grant // routes)
            worker.count(expand(graph, guide, layer, children, (low, high), left, width))
            done, low = done + (high - low) * min(left, guide.window), high
        ranking = np.argsort(children.waste[: count[0]], kind="stable")
        if not len(ranking):
            return None
        grow(graph, guide, layer, children, ranking, left, grown)
        history.append((rows[ranking].astype(np.int32), children.waste[ranking]))
        layer, grown, parents = grown, layer, len(ranking)
    return _trace_solution_back(worker, guide, history, int(layer.totals[:parents, beam.LATEST_END].argmin()))


def _trace_solution_back(
    worker: GeneralWorker, guide: WasteGuide, history: list[tuple[Int32s, Floats]], row: int
) -> tuple[Plan, Floats]:
    path: list[list[int]] = []
    wastes: list[float] = []
    for rows, waste in reversed(history):
        path.insert(0, rows[row].tolist())
        wastes.insert(0, waste[row])
        row = rows[row, beam.PARENT]
    graph, jobs = worker.graph, worker.instance.network.job
    places = np.argsort([step[beam.JOB] for step in path])
    modes = np.array(path)[places[jobs], beam.FIRST_OP + np.arange(len(jobs)) - graph.first_operation[jobs]]
    return plan_in_order(graph, places[jobs], modes), np.diff(wastes, prepend=0.0)[places] + guide.credit
