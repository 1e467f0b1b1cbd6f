"""Cutting a part of the budget into rounds of annealing. A round's heat is a factor on its temperatures."""

import math
from collections.abc import Callable

from hfsp_cli.algorithms.auto.harness.magnitudes import Magnitudes
from hfsp_cli.algorithms.auto.harness.team import Team
from hfsp_cli.algorithms.auto.harness.worker import AnyWorker, Kind

Round = Callable[[Kind, float, Magnitudes], object]  # search until that point in the budget
Length = Callable[[Magnitudes], float]  # of a round, in seconds
Range = tuple[float, float]

ONE_SECOND_OPERATIONS = 250  # a shop of this size has rounds of one second
EXPLORING_SHARE = 0.7  # of the budget


def round_seconds(sizes: Magnitudes) -> float:
    """Return the usual length of a round. Past it, two rounds of annealing do better than one."""
    return max(0.01, (sizes.operations / ONE_SECOND_OPERATIONS) ** 2)


def long_round_seconds(sizes: Magnitudes) -> float:
    """Return the length of a round of moves that are timed exactly, and so are slow."""
    return 4 * round_seconds(sizes)


def is_rushed(worker: AnyWorker, until: float, sizes: Magnitudes, share: float = 0.1) -> bool:
    """Return whether the shop is so large that not even this share of a round fits in before `until`."""
    return worker.seconds_until(until) < share * round_seconds(sizes)


def repeat(team: Team[Kind], until: float, search: Round[Kind], length: Length = round_seconds) -> None:
    """Have each worker fill the budget up to `until` with rounds of that length."""
    sizes = team.leader.magnitudes()
    rounds = max(1, int((until - team.spent()) * team.seconds / length(sizes)))

    def run_rounds(worker: Kind) -> None:
        for left in range(rounds, 0, -1):
            if not worker.goes_on(until):
                break
            worker.round += 1
            search(worker, worker.part(1 / left, until), sizes)

    team.together(run_rounds)


def explore_and_refine(
    team: Team[Kind], until: float, fresh: Round[Kind], refined: Round[Kind], length: Length = round_seconds
) -> None:
    """Run a short fresh round for an early solution, then long ones, then rounds from the best of all."""
    begun = team.spent()
    shares = 0.02, EXPLORING_SHARE, (1 + EXPLORING_SHARE) / 2, 1.0
    for share, search in zip(shares, (fresh, fresh, refined, refined), strict=True):
        repeat(team, begun + share * (until - begun), search, length)


def cooled(start: float, end: float, progress: float) -> float:
    """Interpolate geometrically from `start` to `end`, as `progress` goes from 0 to 1."""
    return start * math.pow(end / start, progress)
