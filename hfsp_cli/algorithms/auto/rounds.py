"""Cutting a part of the budget into rounds of annealing."""

import math
from collections.abc import Callable

from hfsp_cli.algorithms.auto.crew import Crew
from hfsp_cli.algorithms.auto.plans import Scale, scale_of
from hfsp_cli.algorithms.auto.worker import Worker

Round = Callable[[Worker, float, Scale], None]  # search until that point in the budget
Length = Callable[[Scale], float]  # of a round, in seconds
Range = tuple[float, float]

SECOND_OPERATIONS = 250  # a shop of this size has rounds of one second
EXPLORING = 0.7  # of the budget


def round_seconds(scale: Scale) -> float:
    """Past this length, two rounds of annealing do better than one."""
    return max(0.01, (scale.operations / SECOND_OPERATIONS) ** 2)


def is_rushed(worker: Worker, until: float, scale: Scale, share: float = 0.1) -> bool:
    """Whether the shop is so large that not even this share of a round fits in."""
    return worker.seconds_until(until) < share * round_seconds(scale)


def repeat(crew: Crew, until: float, search: Round, length: Length = round_seconds) -> None:
    """Each worker fills the budget up to that point with rounds of that length."""
    scale = scale_of(crew.leader.shop, crew.leader.record.plan)
    rounds = max(1, int((until - crew.spent()) * crew.seconds / length(scale)))

    def work(worker: Worker) -> None:
        for left in range(rounds, 0, -1):
            if not worker.goes_on(until):
                break
            worker.round += 1
            search(worker, worker.part(1 / left, until), scale)

    crew.together(work)


def explore_and_refine(
    crew: Crew, until: float, fresh: Round, refined: Round, length: Length = round_seconds
) -> None:
    """A short round for an early plan; long ones from scratch; then rounds from the best of all workers."""
    begun = crew.spent()
    for share, search in ((0.02, fresh), (EXPLORING, fresh), ((1 + EXPLORING) / 2, refined), (1.0, refined)):
        repeat(crew, begun + share * (until - begun), search, length)


def draw_heat(worker: Worker, heats: Range) -> float:
    """No one heat suits all shops, so each round draws its own."""
    return cooled(*heats, worker.random.random())


def cooled(start: float, end: float, progress: float) -> float:
    return start * math.pow(end / start, progress)
