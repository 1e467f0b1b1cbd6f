"""Two algorithms against each other: Mann–Whitney on their runs, Wilcoxon on their instances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.experiment.statistics.p_values import rank_sum_p, signed_rank_p

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Tally(NamedTuple):
    """How often the first algorithm is better, level and worse: in instances, or in pairs of runs."""

    wins: int
    ties: int
    losses: int


class PairTest(NamedTuple):
    """`effect` is the rank-biserial correlation: 1 if the first is always better, -1 if the second is."""

    statistic: float
    p: float
    exact: bool
    effect: float
    tally: Tally


def doubled_midranks(places: Integers) -> Integers:
    """Twice the rank of each place, which is a whole number from 0; equal places share their mean rank."""
    counts = np.bincount(places)
    return (2 * counts.cumsum() - counts + 1)[places]


def places_of(values: Floats, tolerance: float) -> Integers:
    """Each value's place among the distinct ones. Those that differ only by rounding count as one."""
    order = values.argsort()
    places = np.zeros(len(values), np.int64)
    places[order[1:]] = (np.diff(values[order]) > tolerance).cumsum()
    return places


def mann_whitney(ours: Integers, theirs: Integers) -> PairTest:
    """From each run's place among all runs. The statistic is the first sample's U."""
    ranks = doubled_midranks(np.concatenate([ours, theirs]))
    rank_sum, meetings = int(ranks[: len(ours)].sum()), len(ours) * len(theirs)
    doubled_u = rank_sum - len(ours) * (len(ours) + 1)
    ties = int(np.bincount(theirs, minlength=ours.max() + 1)[ours].sum())
    losses = (doubled_u - ties) // 2
    p, exact = rank_sum_p(tuple(sorted(ranks.tolist())), len(ours), rank_sum)
    tally = Tally(meetings - ties - losses, ties, losses)
    return PairTest(doubled_u / 2, p, exact, 1 - doubled_u / meetings, tally)


def wilcoxon(differences: Floats, tolerance: float) -> PairTest:
    """From a row an instance and a column for each rank of the objective. Level instances are left out.

    An instance counts with its first difference, and any in an earlier rank is larger than all in later ones.
    The statistic is the smaller of the two rank sums.
    """
    differs = abs(differences) > tolerance
    decided = np.flatnonzero(differs.any(axis=1))
    deciding_rank = differs[decided].argmax(axis=1)
    margins = differences[decided, deciding_rank]
    later_ranks = differences.shape[1] - 1 - deciding_rank
    ranks = doubled_midranks(later_ranks * len(margins) + places_of(abs(margins), tolerance))
    won, lost = int(ranks[margins < 0].sum()), int(ranks[margins > 0].sum())
    wins = int((margins < 0).sum())
    p, exact = signed_rank_p(tuple(sorted(ranks.tolist())), won)
    tally = Tally(wins, len(differences) - len(margins), len(margins) - wins)
    return PairTest(min(won, lost) / 2, p, exact, (won - lost) / max(1, won + lost), tally)
