"""Building a job permutation from both ends inwards, for a short makespan.

A window at each end is annealed, frozen in part, and moved on. The jobs between the windows count only
as work that is spread evenly over each stage's machines. So a move costs the same however many jobs
there are, and it is not drowned by the chance changes that it would cause further on.
"""

import numpy as np

from hfsp_cli.algorithms.auto.flow.pipeline import is_plain, pipelines_of
from hfsp_cli.algorithms.auto.flow.solutions import decoded_solution, placed_solution
from hfsp_cli.algorithms.auto.flow.worker import FlowWorker
from hfsp_cli.algorithms.auto.harness.rounds import cooled
from hfsp_cli.kernels.core.solution import Solution
from hfsp_cli.kernels.decoder.scalar import EARLIEST_FINISH
from hfsp_cli.kernels.flow.moves import MOVE_ROWS
from hfsp_cli.kernels.flow.pipeline import Int32s, Pipeline, place_jobs
from hfsp_cli.kernels.flow.two_ends import End, Scratch, anneal_window, open_window
from hfsp_cli.kernels.jit.simd import LANES, lane_array
from hfsp_cli.model.instance import Ints

STEP_SECONDS = 6e-10  # one operation in one lane
WINDOW_JOBS_A_MACHINE = 8  # of a stage
STRIDE_SHARE_OF_WINDOW = 0.4
FIRST_BONUS, LAST_BONUS = 0.5, 0.15  # more time for the first and the last windows, as a share of all
# In mean operations.
FIRST_TEMPERATURE, LATER_TEMPERATURE, LAST_TEMPERATURE = 0.09, 0.05, 0.01
SOFTNESS, SOFTNESS_GROWTH = 0.2, 0.08

Window = tuple[int, int]


def search_two_ends(worker: FlowWorker, until: float, seam_share: float) -> Solution:
    """Build a solution from both ends of the permutation, which meet after about `seam_share` of the jobs."""
    lines, shop = pipelines_of(worker.instance), worker.shop
    jobs, work = shop.num_jobs, (lines[0].times >> lines[0].job_bits).sum(axis=1, dtype=np.int64)
    # The backward half knows nothing of releases, so it gets only the jobs that start after the last one.
    last_release = int(lines[0].entry.max()) >> lines[0].job_bits
    released = 1.1 * last_release / max(1, (work / np.diff(lines[0].first_machine)).max())
    seam = round(jobs * min(1.0, max(seam_share, released)))
    shuffled = np.array(worker.random.sample(range(jobs), jobs), np.int32)
    perm = shuffled[np.argsort(shop.release[shuffled], kind="stable")]
    ends = [_new_end(lines[0], work, perm), _new_end(lines[1], work[::-1], perm[::-1])]
    width = int(np.clip(WINDOW_JOBS_A_MACHINE * lines[0].first_machine[-1] / len(work), 16, 100))
    begun, windows = worker.spent(), _windows(seam, jobs - seam, width)
    for number, (pair, share) in enumerate(zip(windows, _cumulative_shares(len(windows)), strict=True)):
        if jobs > 1 and worker.goes_on(deadline := begun + share * (until - begun)):
            ends = [_move_window(side, window) for side, window in zip(ends, pair, strict=True)]
            _anneal_windows(worker, ends, deadline, LATER_TEMPERATURE if number else FIRST_TEMPERATURE)
    placed = _join_halves(lines, ends[0].best, seam)
    if is_plain(worker.instance):
        return placed_solution(shop, placed)
    places = np.argsort(placed[:, :, 0], axis=1).sum(axis=0)
    return decoded_solution(shop, np.argsort(places, kind="stable"), EARLIEST_FINISH)


def _new_end(line: Pipeline, work: Ints, perm: Int32s) -> End:
    rows, perms = line.first_machine[-1] + len(work), lane_array(len(perm), np.int32)
    frozen, prefix, trial, front = (lane_array(rows, np.int32) for _ in range(4))
    return End(line, work.copy(), perm.copy(), perm.copy(), perms, frozen, prefix, trial, front, 0, 0)


def _move_window(side: End, window: Window) -> End:
    moved = side._replace(start=window[0], end=window[1])
    moved.perm[:] = moved.best
    open_window(moved, side.start)
    return moved


def _anneal_windows(worker: FlowWorker, ends: list[End], until: float, hottest: float) -> None:
    """Anneal the two windows in turns."""
    front, back = ends
    jobs, stages, machines = len(front.perm), len(front.work), int(front.line.first_machine[-1])
    moves, sums = lane_array(MOVE_ROWS, np.int32), lane_array(1, np.int32)
    scratch = Scratch(moves, sums, lane_array(machines + 2, np.float32), np.zeros(LANES), np.full(1, np.inf))
    unit = max(1.0, front.work.sum() / jobs / stages)
    # The more jobs lie between the windows, the less certain it is which stage will be the last to finish.
    softness = unit * (SOFTNESS + SOFTNESS_GROWTH * (jobs - front.end - back.end) ** 0.5)
    turns = min(jobs, max(side.end - side.start for side in ends) + machines / 2)
    seconds_each = turns * (stages + machines / 10) * STEP_SECONDS + 3e-8
    for progress in worker.steps(until):
        temperature = unit * cooled(hottest, LAST_TEMPERATURE, progress)
        for side, other in (ends, ends[::-1]):
            if side.end > side.start:
                batches = worker.grant(2 * seconds_each, LANES) // LANES
                anneal_window(side, other, scratch, worker.rng, batches, temperature, softness)
                worker.count(batches * LANES)


def _windows(front: int, back: int, width: int) -> list[tuple[Window, Window]]:
    """Return pairs of windows, from the ends to the seam, for halves of these sizes."""
    stride = max(1, int(width * STRIDE_SHARE_OF_WINDOW))
    reaches = range(width, max(front, back, width) + stride, stride)
    stops = [(min(front, reach), min(back, reach)) for reach in reaches]
    return [((max(0, one - width), one), (max(0, other - width), other)) for one, other in stops]


def _cumulative_shares(windows: int) -> list[float]:
    """Return the share of the budget by which each pair of windows is done.

    The first decide how soon the busiest stage starts, and the last how well the halves fit.
    """
    weights = np.ones(windows)
    weights[-1] += LAST_BONUS * windows
    weights[0] += FIRST_BONUS * windows
    return list(weights.cumsum() / weights.sum())


def _join_halves(lines: tuple[Pipeline, Pipeline], perm: Int32s, seam: int) -> Ints:
    """Return each stage's jobs and machines. The machine that is free first takes the longest second half."""
    halves, fronts = [], []
    for line, jobs in zip(lines, (perm[:seam], perm[seam:][::-1]), strict=True):
        halves.append(np.zeros((len(line.times), len(jobs), 2), np.int64))
        front = np.zeros(line.first_machine[-1], np.int32)
        place_jobs(line, line.entry[jobs], np.zeros_like(front), halves[-1], front)
        fronts.append(np.split(front, line.first_machine[1:-1]))
    (free, rests), second = fronts, halves[1][::-1, ::-1]
    for placed, stage_free, stage_rests in zip(second, free, rests[::-1], strict=True):
        partner = np.argsort(stage_free, kind="stable")[np.argsort(np.argsort(-stage_rests, kind="stable"))]
        placed[:, 1] = partner[placed[:, 1]]
    return np.ascontiguousarray(np.concatenate([halves[0], second], axis=1))
