"""Why the tests left the leader's pairs undecided, and what the data shows all the same."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from hfsp_cli.experiment.statistics.intervals import ALPHA
from hfsp_cli.experiment.statistics.rank_tests import RankTests, Samples, compare_runs
from hfsp_cli.experiment.wording import listing


def instances_needed(pairs: int) -> int:
    """Return the fewest instances on which Wilcoxon can decide one of `pairs` pairs: n wins give 2 / 2^n."""
    return next(n for n in itertools.count(1) if pairs * 2 / 2**n < ALPHA)


def runs_needed(pairs: int) -> int:
    """Return the fewest runs with which Mann–Whitney can decide one of `pairs`: at best p = 2 / C(2n, n)."""
    return next(n for n in itertools.count(1) if pairs * 2 / math.comb(2 * n, n) < ALPHA)


def power_notes(tests: RankTests, samples: Samples) -> list[str]:
    """Return notes on why the leader's pairs are undecided, such as too few runs to decide any."""
    if not tests.rivals:
        return []
    size = max(map(len, samples.values()))
    needed, what = (instances_needed, "instances") if tests.instances > 1 else (runs_needed, "runs")
    if not tests.wins and size < (least := needed(len(tests.pairs))):
        family = f"{len(samples)} algorithms" + " against one control" * bool(tests.control)
        notes = [f"Too few {what}: with {family}, a pair takes {least} to decide."]
        if tests.instances > 1 and any(tests.tally(tests.leader, name).ties for name in tests.rivals):
            notes += ["An instance on which the two tie does not count.", _tally_sentence(tests)]
        return notes
    # Holm's correction multiplies a p by the number of pairs that are not decided before it.
    open_pairs = sum(pair.better is None for pair in tests.pairs)
    if tests.instances == 1:
        return _notes_on_runs(tests, samples, open_pairs)
    return [*_notes_on_instances(tests, open_pairs), _tally_sentence(tests)]


def _notes_on_runs(tests: RankTests, samples: Samples, open_pairs: int) -> list[str]:
    ours = samples[tests.leader]
    hopeless = [name for name in tests.rivals if open_pairs * _least_p(ours, samples[name]) >= ALPHA]
    if not hopeless:
        return []
    if len(values := {value for name in (tests.leader, *hopeless) for value in samples[name]}) == 1:
        return [f"Every run of {listing([tests.leader, *hopeless])} ended with the same value."]
    runs = sum(len(samples[name]) for name in (tests.leader, *hopeless))
    ties = f": their {runs} runs ended with only {len(values)} different values" * (len(values) < runs)
    return [f"Too few runs differ to tell {tests.leader} from {listing(hopeless, 'or')}{ties}."]


def _least_p(ours: Sequence[Any], theirs: Sequence[Any]) -> float:
    """Return the p-value if one algorithm had had all the best of these values, and the other the worst."""
    pooled = sorted([*ours, *theirs])
    cuts = {len(ours), len(theirs)}
    return min(compare_runs({"best": pooled[:cut], "worst": pooled[cut:]}).pairs[0].p for cut in cuts)


def _notes_on_instances(tests: RankTests, open_pairs: int) -> list[str]:
    needed = instances_needed(open_pairs)
    differing = {name: tests.instances - tests.tally(tests.leader, name).ties for name in tests.rivals}
    if short := [name for name, count in differing.items() if count < needed]:
        most = max(differing[name] for name in short)
        count = "none" if not most else f"{'at most' if short[1:] else 'only'} {most}"
        return [
            f"Too many ties: a pair takes {needed} instances on which the two differ to decide, "
            f"and {tests.leader} differs from {listing(short, 'or')} on {count} of the {tests.instances}."
        ]
    if tests.friedman and tests.friedman.p >= ALPHA:
        return ["Friedman's test finds no difference among the algorithms, so no pair is decided."]
    if open_pairs > 1 and any(p.p < ALPHA and not p.better and tests.leader in p[:2] for p in tests.pairs):
        note = "A p below 0.05 does not outlast the correction for so many pairs. More instances may decide."
        return [note]
    return []


def _tally_sentence(tests: RankTests) -> str:
    records = ["{}/{}/{} against {}".format(*tests.tally(tests.leader, name), name) for name in tests.rivals]
    return f"In instances won/tied/lost, {tests.leader} has {listing(records)}."
