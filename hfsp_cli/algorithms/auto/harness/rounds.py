"""Cutting a part of the budget into rounds of annealing."""

import math
from collections.abc import Callable

from hfsp_cli.algorithms.auto.harness.solutions import Magnitudes
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import Worker

Round = Callable[[Worker, float, Magnitudes], object]  # search until that point in the budget
Length = Callable[[Magnitudes], float]  # of a round, in seconds
Range = tuple[float, float]

SECOND_OPERATIONS = 250  # a shop of this size has rounds of one second
EXPLORING = 0.7  # of the budget


def round_seconds(sizes: Magnitudes) -> float:
    """Past this length, two rounds of annealing do better than one."""
    return max(0.01, (sizes.operations / SECOND_OPERATIONS) ** 2)


def is_rushed(worker: Worker, until: float, sizes: Magnitudes, share: float = 0.1) -> bool:
    """Whether the shop is so large that not even this share of a round fits in."""
    return worker.seconds_until(until) < share * round_seconds(sizes)


def repeat(team: Team, until: float, search: Round, length: Length = round_seconds) -> None:
    """Each worker fills the budget up to that point with rounds of that length."""
    sizes = team.leader.magnitudes()
    rounds = max(1, int((until - team.spent()) * team.seconds / length(sizes)))

    def work(worker: Worker) -> None:
        for left in range(rounds, 0, -1):
            if not worker.goes_on(until):
                break
            worker.round += 1
            search(worker, worker.part(1 / left, until), sizes)

    team.together(work)


def explore_and_refine(
    team: Team, until: float, fresh: Round, refined: Round, length: Length = round_seconds
) -> None:
    """A short round for an early solution; long ones from scratch; then rounds from the best of all."""
    begun = team.spent()
    for share, search in ((0.02, fresh), (EXPLORING, fresh), ((1 + EXPLORING) / 2, refined), (1.0, refined)):
        repeat(team, begun + share * (until - begun), search, length)


def cooled(start: float, end: float, progress: float) -> float:
    return start * math.pow(end / start, progress)
