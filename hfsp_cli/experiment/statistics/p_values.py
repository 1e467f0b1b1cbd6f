"""Two-sided p-values of the signed-rank and rank-sum tests, exact with ties.

Each counts the rearrangements of the observed midranks that are at least as far from their mean. SciPy's
tests do so only without ties, and what they do with ties differs from version to version.

Ranks come doubled, so that midranks are whole numbers, and in rising order, so that equal cases are cached.
"""

import functools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

# Additions for one p-value: enough for 300 instances, or 50 runs of each algorithm, and more with many ties.
MAX_ADDITIONS = 40_000_000


class PValue(NamedTuple):
    p: float
    exact: bool = True


@functools.lru_cache(maxsize=4096)
def signed_rank_p(ranks: tuple[int, ...], observed: int) -> PValue:
    """Return the p-value of Wilcoxon's signed-rank test, where the ranks of the wins sum to `observed`."""
    if 2 * observed == sum(ranks):
        return PValue(1.0)
    step = math.gcd(*ranks)
    scores = [rank // step for rank in ranks]
    total = sum(scores)
    smaller = min(observed // step, total - observed // step)
    if len(scores) * total > MAX_ADDITIONS:
        return _normal_p(total / 2 - smaller, sum(score**2 for score in scores) / 4)
    chances = np.zeros(smaller + 1)  # of each sum so far
    chances[0] = 1
    for score in scores:
        chances[score:] += chances[:-score]
        chances /= 2
    return PValue(min(1.0, 2 * float(chances.sum())))


@functools.lru_cache(maxsize=4096)
def rank_sum_p(ranks: tuple[int, ...], count: int, observed: int) -> PValue:
    """Return the p-value of the rank-sum test, where one sample's `count` ranks sum to `observed`."""
    size = len(ranks)
    distance = abs(observed - count * (size + 1))
    if not distance:
        return PValue(1.0)
    count = min(count, size - count)  # the other sample lies as far from its mean
    step = math.gcd(*(rank - ranks[0] for rank in ranks))
    outside_largest_tie = size - max(Counter(ranks).values())
    rows = min(count, outside_largest_tie)
    if outside_largest_tie * rows * rows * (ranks[-1] - ranks[0]) // step > 2 * MAX_ADDITIONS:
        spread = sum((rank - size - 1) ** 2 for rank in ranks) / step**2
        return _normal_p(distance / step, spread * count * (size - count) / (size * (size - 1)))
    most = count * (size + 1) - distance
    mirrored = tuple(2 * (size + 1) - rank for rank in reversed(ranks))
    # With ties, only samples of one size have a symmetric distribution.
    tails = [ranks] if 2 * count == size or mirrored == ranks else [ranks, mirrored]
    chances = []
    for tail in tails:
        scores = [(rank - tail[0]) // step for rank in tail]
        chances.append(_chance_of_at_most(scores, count, (most - count * tail[0]) // step))
    return PValue(min(1.0, 2 * sum(chances) / len(chances)))


def _chance_of_at_most(scores: list[int], count: int, most: int) -> float:
    """Return the probability that `count` of these rising scores, drawn at random, sum to `most` or less."""
    if most < 0:
        return 0.0
    # The largest tie, such as all runs that found the optimum, is dealt with in one step at the end.
    tied_score, tied = Counter(scores).most_common(1)[0]
    others = [score for score in scores if score != tied_score]
    rows = min(count, len(others))
    width = min(most, sum(others[-rows:])) + 1
    ways = np.zeros((rows + 1, width))  # to draw so many of the others, with this sum
    ways[0, 0] = 1
    for seen, score in enumerate(others):
        fewest, most_drawn = max(0, count - (len(scores) - seen)), min(seen, rows - 1)
        sums = min(width - score, sum(others[seen - most_drawn : seen]) + 1)
        if sums > 0:
            ways[fewest + 1 : most_drawn + 2, score : score + sums] += ways[fewest : most_drawn + 1, :sums]
    draws = math.comb(len(scores), count)
    chance = 0.0
    for drawn, row in enumerate(ways):
        if (left := most - (count - drawn) * tied_score) >= 0:
            chance += float(row[: left + 1].sum()) * (math.comb(tied, count - drawn) / draws)
    return chance


def _normal_p(distance: float, variance: float) -> PValue:
    """Return the normal approximation's p-value for a sum in steps of 1, with continuity correction."""
    return PValue(math.erfc(max(0.0, distance - 0.5) / math.sqrt(2 * variance)), exact=False)
