"""Building a job order from both ends inwards, for a short makespan.

A window at each end is annealed, frozen in part, and moved on. The jobs between the windows count only
as work that is spread evenly over each stage's machines. So a move costs the same however many jobs
there are, and it is not drowned by the chance changes that it would cause further down the order.
"""

import numpy as np

from hfsp_cli.algorithms.auto.plans import cooled, decoded_plan, placed_plan
from hfsp_cli.algorithms.auto.tune import T
from hfsp_cli.algorithms.auto.worker import Worker
from hfsp_cli.kernels.decoder import EARLIEST_FINISH
from hfsp_cli.kernels.lanes import LANES, lane_array
from hfsp_cli.kernels.order_moves import MOVE_ROWS
from hfsp_cli.kernels.pipeline import Int32s, Pipeline, place_jobs
from hfsp_cli.kernels.plan import Plan
from hfsp_cli.kernels.two_ends import End, Scratch, anneal_window, open_window
from hfsp_cli.model.instance import BARRED, Instance, Ints, per_instance

STEP_SECONDS = 6e-10  # one operation in one lane

Window = tuple[int, int]


@per_instance
def is_plain(instance: Instance) -> bool:
    """Whether the pipeline decodes this shop as it is: identical machines, and no setups."""
    return not instance.has_setups and all(
        (stage.times == stage.times[:, :1]).all() and stage.visits.all() for stage in instance.stages
    )


@per_instance
def pipelines_of(instance: Instance) -> tuple[Pipeline, Pipeline]:
    """The shop, or a plain one like it, forwards and backwards, scaled to fit 32-bit keys."""
    jobs = len(instance.jobs)
    machines = np.array([min(len(stage.machines), jobs) for stage in instance.stages])
    times = np.zeros((len(machines), jobs + 1))
    for row, stage in zip(times, instance.stages, strict=True):
        # A good schedule gives most jobs their quickest machine, and setups from the cheap end.
        quickest = np.sort(np.where(stage.times == BARRED, np.inf, stage.times))[:, :2]
        usual = np.where(
            np.isfinite(quickest[:, -1]), quickest @ [0.8, 0.2][: quickest.shape[1]], quickest[:, 0]
        )
        setup = np.quantile(stage.setups.tables[0, :200, :200], 0.2) if stage.setups else 0
        row[1:] = np.where(stage.visits, (usual if quickest.shape[1] > 1 else quickest[:, 0]) + setup, 0)
    releases = np.array([job.release for job in instance.jobs])
    bits = jobs.bit_length()
    longest = releases.max() + (times.sum(axis=1) / machines + times.max(axis=1)).sum()
    factor = 2 ** (30 - bits) / max(longest, 1)
    factor = np.floor(factor) if factor > 1 else factor
    keys = (times * factor + 1e-6).astype(np.int32) << bits
    numbers = np.arange(1, jobs + 1, dtype=np.int32)
    entries = (releases * factor).astype(np.int32) << bits | numbers
    forward = Pipeline(np.append(0, machines.cumsum()), keys, entries, bits)
    return forward, Pipeline(np.append(0, machines[::-1].cumsum()), keys[::-1].copy(), numbers, bits)


def build_from_both_ends(worker: Worker, until: float, seam_share: float) -> Plan:
    """The two halves meet after about `seam_share` of the jobs."""
    lines, shop = pipelines_of(worker.instance), worker.shop
    jobs, stages, machines = len(shop.release), len(lines[0].times), int(lines[0].first_machine[-1])
    work = (lines[0].times >> lines[0].job_bits).sum(axis=1, dtype=np.int64)
    # The backward half knows nothing of releases, so it gets only the jobs that start after the last one.
    last_release = int(lines[0].entry.max()) >> lines[0].job_bits
    released = 1.1 * last_release / max(1, (work / np.diff(lines[0].first_machine)).max())
    seam = round(jobs * min(1.0, max(seam_share, released)))
    shuffled = np.array(worker.random.sample(range(jobs), jobs), np.int32)
    order = shuffled[np.argsort(shop.release[shuffled], kind="stable")]
    ends = [_new_end(lines[0], work, order), _new_end(lines[1], work[::-1], order[::-1])]
    spans = lane_array(machines + 2, np.float32)
    scratch = Scratch(
        lane_array(MOVE_ROWS, np.int32), lane_array(1, np.int32), spans, np.zeros(LANES), np.zeros(1)
    )
    width = int(np.clip(T("w", 8) * machines / stages, 16, 100))
    unit = max(1.0, work.sum() / jobs / stages)
    seconds_each = (
        min(jobs, width + machines / 2) * stages * STEP_SECONDS * (1 + machines / stages / 10) + 3e-8
    )
    begun, windows = worker.spent(), _windows(seam, jobs - seam, width)
    for number, (pair, share) in enumerate(zip(windows, _cumulative_shares(len(windows)), strict=True)):
        if jobs < 2 or not worker.goes_on(deadline := begun + share * (until - begun)):
            continue
        for side, (start, end) in enumerate(pair):
            earlier_start, ends[side] = ends[side].start, ends[side]._replace(start=start, end=end)
            ends[side].order[:] = ends[side].best
            open_window(ends[side], earlier_start)
        scratch.best_cost[0] = np.inf
        softness = unit * (T("es", 0.2) + T("ep", 0.08) * (jobs - ends[0].end - ends[1].end) ** 0.5)
        for progress in worker.steps(deadline):
            temperature = unit * cooled(T("eM", 0.06) if number else T("e0", 0.14), T("e1", 0.015), progress)
            for side, other in (ends, ends[::-1]):
                if side.end > side.start:
                    batches = worker.grant(2 * seconds_each, LANES) // LANES
                    anneal_window(side, other, scratch, worker.rng, batches, temperature, softness)
                    worker.count(batches * LANES)
    placed = _join_halves(lines, ends[0].best, seam)
    if is_plain(worker.instance):
        return placed_plan(shop, placed)
    places = np.argsort(placed[:, :, 0], axis=1).sum(axis=0)
    return decoded_plan(shop, np.argsort(places, kind="stable"), EARLIEST_FINISH)


def _new_end(line: Pipeline, work: Ints, order: Int32s) -> End:
    states = (lane_array(line.first_machine[-1] + len(work), np.int32) for _ in range(4))
    return End(
        line,
        work.copy(),
        order.copy(),
        order.copy(),
        lane_array(len(order), np.int32),
        *states,
        start=0,
        end=0,
    )  # type: ignore[misc]


def _windows(front: int, back: int, width: int) -> list[tuple[Window, Window]]:
    """Pairs of windows, from the ends to the seam, for halves of these sizes."""
    stride = max(1, int(width * T("h", 0.4)))
    reaches = range(width, max(front, back, width) + stride, stride)
    return [
        (
            (max(0, min(front, reach) - width), min(front, reach)),
            (max(0, min(back, reach) - width), min(back, reach)),
        )
        for reach in reaches
    ]


def _cumulative_shares(windows: int) -> list[float]:
    """The first pair of windows decides how soon the busiest stage starts, and the last how well the halves fit."""
    weights = np.ones(windows)
    weights[-1] += T("last", 0.15) * windows
    weights[0] += T("first", 0.5) * windows
    return list(weights.cumsum() / weights.sum())


def _join_halves(lines: tuple[Pipeline, Pipeline], order: Int32s, seam: int) -> Ints:
    """Each stage's jobs and machines. The machine that is free first takes the longest second half."""
    halves, fronts = [], []
    for line, jobs in zip(lines, (order[:seam], order[seam:][::-1]), strict=True):
        halves.append(np.zeros((len(line.times), len(jobs), 2), np.int64))
        fronts.append(np.zeros(line.first_machine[-1], np.int32))
        place_jobs(line, line.entry[jobs], np.zeros_like(fronts[-1]), halves[-1], fronts[-1])
    free, rests = (
        np.split(front, line.first_machine[1:-1]) for front, line in zip(fronts, lines, strict=True)
    )
    second = halves[1][::-1, ::-1]
    for placed, stage_free, stage_rests in zip(second, free, rests[::-1], strict=True):
        partner = np.argsort(stage_free, kind="stable")[np.argsort(np.argsort(-stage_rests, kind="stable"))]
        placed[:, 1] = partner[placed[:, 1]]
    return np.ascontiguousarray(np.concatenate([halves[0], second], axis=1))
