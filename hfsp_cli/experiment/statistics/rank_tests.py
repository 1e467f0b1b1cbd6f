"""Many algorithms at once: mean ranks, Friedman's test, and their pairs under Holm's correction."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hfsp_cli.experiment.statistics.intervals import ALPHA, critical_difference
from hfsp_cli.experiment.statistics.two_samples import (
    Floats,
    PairTest,
    Tally,
    dense_row_ranks,
    doubled_midranks,
    mann_whitney,
    wilcoxon,
)
from hfsp_cli.experiment.wording import listing, p_equation

# By algorithm. A value is a number, or for a lexicographic objective a tuple with one for each level.
Samples = Mapping[str, Sequence[Any]]

TOLERANCE = 1e-13  # what float arithmetic may have added to a percentage, as a share of 100 and of the value


class Pair(NamedTuple):
    """One pair's test. `effect` is the rank-biserial correlation, from -1 to 1 (`first` always better)."""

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
    """The tests of all pairs, or of the `control`'s alone. `instances` is 1 where the samples are runs."""

    method: str
    mean_ranks: dict[str, float]
    pairs: tuple[Pair, ...]
    friedman: Friedman | None = None
    instances: int = 1
    control: str | None = None
    pair_tests: Mapping[tuple[str, str], PairTest] = field(default_factory=dict, repr=False)

    @cached_property
    def ranking(self) -> list[str]:
        """The algorithms from the best mean rank to the worst."""
        return sorted(self.mean_ranks, key=self.mean_ranks.__getitem__)

    @cached_property
    def critical_difference(self) -> float | None:
        """Nemenyi's critical difference of mean ranks; None on one instance."""
        return critical_difference(len(self.mean_ranks), self.instances) if self.instances > 1 else None

    @cached_property
    def wins(self) -> set[tuple[str, str]]:
        """The better and the worse algorithm of each decided pair."""
        return {(p.better, p.second if p.better == p.first else p.first) for p in self.pairs if p.better}

    @cached_property
    def unbeaten(self) -> list[str]:
        beaten = {worse for _, worse in self.wins}
        return [name for name in self.ranking if name not in beaten] or self.ranking

    @cached_property
    def leader(self) -> str:
        """The algorithm that the verdict is about: the control, or else the best of the unbeaten."""
        return self.control or self.unbeaten[0]

    @cached_property
    def rivals(self) -> list[str]:
        """The algorithms that the tests can't tell from the leader."""
        decided = {name for win in self.wins if self.leader in win for name in win}
        return [name for name in self.ranking if name != self.leader and name not in decided]

    def tally(self, ours: str, theirs: str) -> Tally:
        """Return the wins, ties and losses of `ours` against `theirs`."""
        if (ours, theirs) in self.pair_tests:
            return self.pair_tests[ours, theirs].tally
        return Tally(*reversed(self.pair_tests[theirs, ours].tally))

    def cliques(self) -> list[list[str]]:
        """Return the longest stretches of the ranking within which no pair is decided."""
        ranking, decided = self.ranking, self.wins | {win[::-1] for win in self.wins}
        cliques, end = [], 0
        for start in range(len(ranking)):
            earlier_end, end = end, max(end, start + 1)
            while end < len(ranking) and decided.isdisjoint((a, ranking[end]) for a in ranking[start:end]):
                end += 1
            if end > max(earlier_end, start + 1):
                cliques.append(ranking[start:end])
        return cliques

    def verdict(self) -> str:
        """Return a sentence that says which algorithm wins, or that the data can't tell."""
        basis = f"({self.method} with Holm's correction, 5 % level)"
        return f"{self._verdict_on_control() if self.control else self._verdict_on_all()} {basis}."

    def _verdict_on_all(self) -> str:
        leader, rivals, wins = self.leader, self.rivals, self.wins
        outdone = [name for name in self.ranking if (leader, name) in wins]
        if len(outdone) == len(self.mean_ranks) - 1:
            return f"{leader} wins: it is better than {listing(outdone)}"
        if outdone and rivals:
            return f"{leader} is better than {listing(outdone)}{_undecided_clause(rivals)}"
        candidates = self.unbeaten if self.unbeaten[1:] else self.ranking
        open_question = f"can't tell which of {listing(candidates)} is best"
        if self.friedman and self.friedman.p < ALPHA:
            least = self.mean_ranks[self.ranking[0]]
            best = [name for name in self.ranking if self.mean_ranks[name] == least]
            return (
                f"The algorithms differ (Friedman, {p_equation(self.friedman.p)}) and {listing(best)} "
                f"{'share' if best[1:] else 'has'} the best mean rank, but the tests of pairs {open_question}"
            )
        return f"The data {open_question}"

    def _verdict_on_control(self) -> str:
        wins, rivals = self.wins, self.rivals
        sides = {
            "better": [name for name in self.ranking if (self.control, name) in wins],
            "worse": [name for name in self.ranking if (name, self.control) in wins],
        }
        found = " and ".join(f"{side} than {listing(names)}" for side, names in sides.items() if names)
        if not found:
            return f"The data can't tell the control, {self.control}, from {listing(rivals, 'or')}"
        return f"The control, {self.control}, is {found}{_undecided_clause(rivals)}"


def _undecided_clause(rivals: Sequence[str]) -> str:
    return f", but the data can't tell it from {listing(rivals, 'or')}" if rivals else ""


def holm(p_values: Sequence[float]) -> list[float]:
    """Return the p-values with Holm's step-down correction, in the order given."""
    adjusted, floor = [0.0] * len(p_values), 0.0
    for place, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[index] = min(1.0, max(floor, (len(p_values) - place) * p_values[index]))
    return adjusted


def compare_runs(samples: Samples, control: str | None = None) -> RankTests:
    """Test pairs of algorithms with Mann–Whitney, on their runs on one instance."""
    distinct = sorted({value for sample in samples.values() for value in sample})
    place = {value: number for number, value in enumerate(distinct)}
    dense = {name: np.array([place[value] for value in sample]) for name, sample in samples.items()}
    pooled = doubled_midranks(np.concatenate(list(dense.values()))) / 2
    ranks = np.split(pooled, np.cumsum([len(sample) for sample in samples.values()])[:-1])
    mean_ranks = {name: float(own.mean()) for name, own in zip(samples, ranks, strict=True)}
    pair_tests = {(a, b): mann_whitney(dense[a], dense[b]) for a, b in _pairs_to_test(samples, control)}
    return RankTests("Mann–Whitney", mean_ranks, _corrected(pair_tests, True), None, 1, control, pair_tests)


def compare_instances(samples: Samples, control: str | None = None) -> RankTests:
    """Test all algorithms with Friedman and pairs with Wilcoxon, on their deviations on each instance."""
    table, tolerance = _as_table(samples)
    ranks = instance_ranks(samples)
    omnibus = friedman(ranks) if len(samples) > 2 else None
    own = dict(zip(samples, table, strict=True))
    pair_tests = {(a, b): wilcoxon(own[a] - own[b], tolerance) for a, b in _pairs_to_test(samples, control)}
    method = "Friedman, then Wilcoxon" if omnibus else "Wilcoxon"
    mean_ranks = dict(zip(samples, ranks.mean(axis=1).tolist(), strict=True))
    pairs = _corrected(pair_tests, decide=omnibus is None or omnibus.p < ALPHA)
    return RankTests(method, mean_ranks, pairs, omnibus, ranks.shape[1], control, pair_tests)


def instance_ranks(samples: Samples) -> Floats:
    """Return the algorithms' midranks on each instance, by [algorithm, instance]."""
    table, tolerance = _as_table(samples)
    columns = [doubled_midranks(dense_row_ranks(block, tolerance)) for block in table.swapaxes(0, 1)]
    return np.array(columns).T / 2


def friedman(ranks: Floats) -> Friedman:
    """Run Friedman's test by the chi-square approximation. The ranks' own spread corrects for ties."""
    from scipy.special import chdtrc

    algorithms, instances = ranks.shape
    centred = ranks - (algorithms + 1) / 2
    spread = float((centred**2).sum())
    statistic = (algorithms - 1) * float((centred.sum(axis=1) ** 2).sum()) / spread if spread else 0.0
    p = float(chdtrc(algorithms - 1, statistic))
    return Friedman(statistic, p, statistic / (instances * (algorithms - 1)))


def _as_table(samples: Samples) -> tuple[Floats, float]:
    """Return the samples by [algorithm, instance, priority level], and the tolerance for equal values."""
    table = np.atleast_3d(np.array(list(samples.values()), float))
    return table, TOLERANCE * (100 + float(abs(table).max()))


def _pairs_to_test(samples: Samples, control: str | None) -> Iterable[tuple[str, str]]:
    if control is None:
        return itertools.combinations(samples, 2)
    return [(control, name) for name in samples if name != control]


def _corrected(pair_tests: Mapping[tuple[str, str], PairTest], decide: bool) -> tuple[Pair, ...]:
    """Apply Holm's correction to the pairs' tests, and with `decide` name each significant winner."""
    pairs, adjusted = [], holm([test.p for test in pair_tests.values()])
    for ((first, second), test), p_holm in zip(pair_tests.items(), adjusted, strict=True):
        better = (first if test.effect > 0 else second) if decide and p_holm < ALPHA else None
        pairs.append(Pair(first, second, test.statistic, test.p, p_holm, test.effect, better))
    return tuple(pairs)
