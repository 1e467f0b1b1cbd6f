"""Two algorithms against each other: Mann–Whitney on their runs, Wilcoxon on their instances."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hfsp_cli.experiment.statistics.p_values import rank_sum_p, signed_rank_p

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Tally(NamedTuple):
    """How often the first algorithm is better, equal and worse: in instances, or in pairs of runs."""

    wins: int
    ties: int
    losses: int


class PairTest(NamedTuple):
    """A test of two samples. `effect` is the rank-biserial correlation: 1 if the first is always better."""

    statistic: float
    p: float
    exact: bool
    effect: float
    tally: Tally


def doubled_midranks(dense: Integers) -> Integers:
    """Return twice the midrank of each value, given its dense rank from 0. Equal values share a midrank."""
    counts = np.bincount(dense)
    return (2 * counts.cumsum() - counts + 1)[dense]


def dense_ranks(values: Floats, tolerance: float) -> Integers:
    """Return each value's dense rank from 0. Values that differ only by rounding count as equal."""
    order = values.argsort()
    dense = np.zeros(len(values), np.int64)
    dense[order[1:]] = (np.diff(values[order]) > tolerance).cumsum()
    return dense


def dense_row_ranks(block: Floats, tolerance: float) -> Integers:
    """Return the dense rank of each row of `block`, comparing the rows lexicographically."""
    dense = np.zeros(len(block), np.int64)
    for column in block.T:
        dense = np.unique(dense * len(block) + dense_ranks(column, tolerance), return_inverse=True)[1]
    return dense


def mann_whitney(ours: Integers, theirs: Integers) -> PairTest:
    """Run the Mann–Whitney test on two samples of dense ranks. The statistic is the first sample's U."""
    ranks = doubled_midranks(np.concatenate([ours, theirs]))
    rank_sum, num_pairs = int(ranks[: len(ours)].sum()), len(ours) * len(theirs)
    doubled_u = rank_sum - len(ours) * (len(ours) + 1)
    ties = int(np.bincount(theirs, minlength=ours.max() + 1)[ours].sum())
    losses = (doubled_u - ties) // 2
    p, exact = rank_sum_p(tuple(sorted(ranks.tolist())), len(ours), rank_sum)
    tally = Tally(num_pairs - ties - losses, ties, losses)
    return PairTest(doubled_u / 2, p, exact, 1 - doubled_u / num_pairs, tally)


def wilcoxon(differences: Floats, tolerance: float) -> PairTest:
    """Run Wilcoxon's signed-rank test on differences [instance, priority level], leaving out tied instances.

    An instance counts with its first difference, and any in an earlier level outweighs all in later ones.
    The statistic is the smaller of the two rank sums.
    """
    differs = abs(differences) > tolerance
    decided = np.flatnonzero(differs.any(axis=1))
    deciding_level = differs[decided].argmax(axis=1)
    margins = differences[decided, deciding_level]
    later_levels = differences.shape[1] - 1 - deciding_level
    ranks = doubled_midranks(later_levels * len(margins) + dense_ranks(abs(margins), tolerance))
    won, lost = int(ranks[margins < 0].sum()), int(ranks[margins > 0].sum())
    wins = int((margins < 0).sum())
    p, exact = signed_rank_p(tuple(sorted(ranks.tolist())), won)
    tally = Tally(wins, len(differences) - len(margins), len(margins) - wins)
    return PairTest(min(won, lost) / 2, p, exact, (won - lost) / max(1, won + lost), tally)
