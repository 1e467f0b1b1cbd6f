"""Deviations, confidence intervals and rank tests. Lower values are better throughout."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

ALPHA = 0.05

Samples = Mapping[str, Sequence[float]]


def relative_deviation(value: Any, reference: float, worst: float) -> Any:
    """Percent above the reference; above one of 0, percent of the worst value found. Takes arrays too."""
    scale = reference or worst
    return 100 * (value - reference) / scale if scale else 0.0


def confidence_margin(values: Sequence[float]) -> float | None:
    """Half the width of Student's 95 % interval for the mean."""
    if len(values) < 2:
        return None
    from scipy.special import stdtrit  # scipy.stats would take a second longer to import

    quantile = stdtrit(len(values) - 1, 1 - ALPHA / 2)
    return float(quantile * np.std(values, ddof=1) / math.sqrt(len(values)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction, in the order given."""
    adjusted, floor = [0.0] * len(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = min(1.0, max(floor, (len(p_values) - place) * p_values[index]))
    return adjusted


def instances_needed(pairs: int) -> int:
    """The fewest on which Wilcoxon can decide one of so many pairs: winning on all n gives p = 2 / 2^n."""
    return next(n for n in itertools.count(1) if pairs * 2 / 2**n < ALPHA)


def runs_needed(pairs: int) -> int:
    """The same for Mann–Whitney without ties: n runs all ahead of n others give p = 2 / C(2n, n)."""
    return next(n for n in itertools.count(1) if pairs * 2 / math.comb(2 * n, n) < ALPHA)


class Pair(NamedTuple):
    """`effect` is the rank-biserial correlation: 1 where `first` is always better, -1 where `second` is."""

    first: str
    second: str
    statistic: float
    p: float
    p_holm: float
    effect: float
    better: str | None


class Friedman(NamedTuple):
    statistic: float
    p: float
    kendall_w: float


@dataclass(frozen=True)
class RankTests:
    method: str
    mean_ranks: dict[str, float]
    pairs: tuple[Pair, ...]
    friedman: Friedman | None = None

    def verdict(self) -> str:
        """Who wins, or that the data can't tell."""
        names = sorted(self.mean_ranks, key=self.mean_ranks.__getitem__)
        wins = {(pair.better, name) for pair in self.pairs for name in pair[:2] if name != pair.better}
        beaten = [name for name in names if any((other, name) in wins for other in names)]
        unbeaten = [name for name in names if name not in beaten] or names
        leader, basis = unbeaten[0], f"({self.method} with Holm's correction, 5 % level)"
        outdone = [name for name in names if (leader, name) in wins]
        level = [name for name in names if name != leader and name not in outdone]
        if not level:
            return f"{leader} wins: it is better than {listing(outdone)} {basis}."
        if outdone:
            return (
                f"{leader} is better than {listing(outdone)}, "
                f"but the data can't tell it from {listing(level, 'or')} {basis}."
            )
        return f"The data can't tell which of {listing(unbeaten if unbeaten[1:] else names)} is best {basis}."


def listing(names: Sequence[str], joint: str = "and", most: int = 8) -> str:
    """The names as a sentence has them."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return f"{', '.join(names[:-1])} {joint} {names[-1]}" if len(names) > 1 else "".join(names)


def compare_runs(samples: Samples) -> RankTests:
    """Mann–Whitney for each pair of algorithms, on their runs on one instance."""
    from scipy import stats

    pooled = stats.rankdata(np.concatenate([np.asarray(sample, float) for sample in samples.values()]))
    ranks = np.split(pooled, np.cumsum([len(sample) for sample in samples.values()])[:-1])
    tests = {}
    for first, second in itertools.combinations(samples, 2):
        u, p = stats.mannwhitneyu(np.asarray(samples[first], float), np.asarray(samples[second], float))
        effect = 1 - 2 * u / (len(samples[first]) * len(samples[second]))
        tests[first, second] = float(u), 1.0 if math.isnan(p) else float(p), float(effect)
    mean_ranks = {name: float(own.mean()) for name, own in zip(samples, ranks, strict=True)}
    return RankTests("Mann–Whitney", mean_ranks, _corrected(tests))


def compare_instances(samples: Samples) -> RankTests:
    """Friedman over all algorithms and Wilcoxon for each pair, on one figure an instance."""
    from scipy import stats

    table = np.round(np.array(list(samples.values()), float), 9)  # equal means must tie
    algorithms, instances = table.shape
    mean_ranks = dict(zip(samples, stats.rankdata(table, axis=0).mean(axis=1).tolist(), strict=True))
    friedman = None
    if algorithms > 2:
        all_tie = bool((table == table[0]).all())
        statistic, p = (0.0, 1.0) if all_tie else map(float, stats.friedmanchisquare(*table))
        friedman = Friedman(statistic, p, statistic / (instances * (algorithms - 1)))
    tests = {
        (first, second): _wilcoxon(np.round(ours - theirs, 9))
        for (first, ours), (second, theirs) in itertools.combinations(zip(samples, table, strict=True), 2)
    }
    pairs = _corrected(tests, decide=friedman is None or friedman.p < ALPHA)
    return RankTests("Friedman, then Wilcoxon" if friedman else "Wilcoxon", mean_ranks, pairs, friedman)


def _wilcoxon(differences: np.ndarray) -> tuple[float, float, float]:
    from scipy import stats

    differences = differences[differences != 0]
    if not differences.size:
        return 0.0, 1.0, 0.0
    ranks = stats.rankdata(abs(differences))
    with warnings.catch_warnings(action="ignore"):  # that few instances make a weak test, which p shows
        statistic, p = stats.wilcoxon(differences)
    return float(statistic), float(p), float(-(ranks * np.sign(differences)).sum() / ranks.sum())


def _corrected(
    tests: Mapping[tuple[str, str], tuple[float, float, float]], decide: bool = True
) -> tuple[Pair, ...]:
    adjusted = holm([p for _, p, _ in tests.values()])
    pairs = []
    for ((first, second), (statistic, p, effect)), p_holm in zip(tests.items(), adjusted, strict=True):
        better = (first if effect > 0 else second) if decide and p_holm < ALPHA else None
        pairs.append(Pair(first, second, statistic, p, p_holm, effect + 0.0, better))
    return tuple(pairs)
