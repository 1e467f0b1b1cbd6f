"""An experiment's tables of tests: pairs of algorithms, and the analysis of variance of each sweep."""

import itertools
import math
from collections.abc import Iterator

from hfsp_cli.experiment.results.comparison import Comparison
from hfsp_cli.experiment.results.sweeps import SweepEffects
from hfsp_cli.experiment.statistics import Pair, RankTests
from hfsp_cli.experiment.wording import p_equation
from hfsp_cli.report.experiment.cells import NONE, RecordColumn, fixed, p_value_text, table_of_records
from hfsp_cli.report.experiment.series import compared_instances
from hfsp_cli.report.tables.table import Table
from hfsp_cli.report.text import counted

LONGEST_NAME_REPEATED = 16


def caveats_of(comparison: Comparison) -> list[str]:
    """Return the notes on what makes a comparison unfair. Each table has them, since it may stand alone."""
    return [*comparison.budget_notes, *comparison.gap_notes]


def pairs_table(comparison: Comparison, tests: RankTests) -> Table:
    """Return the table of rank tests: of all pairs, or of the control against each other algorithm."""
    is_brief = max(map(len, tests.mean_ranks)) <= LONGEST_NAME_REPEATED
    sides = ("control", "other") if tests.control else ("A", "B")

    def better_side(pair: Pair) -> str:
        if pair.better is None:
            return NONE
        return pair.better if is_brief else sides[pair.better != pair.first]

    def wins_ties_losses(pair: Pair) -> str:
        return "/".join(map(str, tests.tally(pair.first, pair.second))) if comparison.by_instance else NONE

    names = [
        *[RecordColumn("A", lambda pair: pair.first)] * (not tests.control),
        RecordColumn("Against" if tests.control else "B", lambda pair: pair.second),
        RecordColumn("Better", better_side),
    ]
    numbers = [
        RecordColumn("W/T/L", wins_ties_losses),
        RecordColumn("p", lambda pair: p_value_text(pair.p)),
        RecordColumn("p (Holm)", lambda pair: p_value_text(pair.p_holm)),
        RecordColumn("Effect", lambda pair: fixed(pair.effect, 2)),
    ]
    notes = [*_notes_on_tests(tests), *comparison.power_notes * (tests is comparison.deciding_tests)]
    against = f" against the control {tests.control}" if tests.control else ""
    title = f"Rank tests{against}: {tests.method}"
    name, grouped = "control" if tests.control else "tests", not (is_brief or tests.control)
    groups = (list(pairs) for _, pairs in itertools.groupby(tests.pairs, lambda pair: grouped and pair.first))
    return table_of_records(name, title, names, numbers, groups, notes, grouped=grouped)


def _notes_on_tests(tests: RankTests) -> Iterator[str]:
    ours, theirs = ("the control", "the other") if tests.control else ("A", "B")
    if tests.instances > 1:
        yield f"W/T/L counts the instances that {ours} won, tied and lost."
    yield f"Effect is the rank-biserial correlation: 1 if {ours} is always better, -1 if {theirs} is."
    if approximate := sum(not test.exact for test in tests.pair_tests.values()):
        some = "each pair" if approximate == len(tests.pairs) else f"{approximate:,} of the pairs"
        yield f"For {some}, p is the normal approximation, corrected for ties and continuity."
    if friedman := tests.friedman:
        yield (
            f"Friedman: chi-square = {friedman.statistic:.2f} with {len(tests.mean_ranks) - 1} degrees of "
            f"freedom, {p_equation(friedman.p)}, Kendall's W = {friedman.kendall_w:.2f}."
        )


def numbered_name(name: str, number: int) -> str:
    """Add a sweep's number to a file name, unless it is the first sweep."""
    return name if number == 1 else f"{name}-{number}"


def anova_tables(comparison: Comparison) -> list[Table]:
    sweeps = enumerate(comparison.sweeps, 1)
    return [_anova_table(comparison, effects, numbered_name("anova", number)) for number, effects in sweeps]


def _anova_table(comparison: Comparison, effects: SweepEffects, name: str) -> Table:
    terms = effects.anova.terms
    smallest = min((term.mean_square for term in terms if term.mean_square), default=1)
    decimals = min(6, max(2, 1 - math.floor(math.log10(smallest))))
    numbers = [
        RecordColumn("SS", lambda term: fixed(term.sum_of_squares, decimals)),
        RecordColumn("df", lambda term: str(term.df)),
        RecordColumn("MS", lambda term: fixed(term.mean_square, decimals)),
        RecordColumn("F", lambda term: fixed(term.f, 2)),
        RecordColumn("p", lambda term: p_value_text(term.p)),
        RecordColumn("Share %", lambda term: fixed(100 * term.share, 1)),
    ]
    if comparison.by_instance:
        response = "a variant's mean RPD on one instance, and the instances are blocks"
    else:
        response = f"the value of one run, and each variant has {counted(effects.observations, 'run')} in it"
    if level := comparison.deciding_level:
        response += f"; it is of the objective's priority level {level + 1}, since all tie before that"
    notes = [
        f"An observation is {response}. SS is the sum of squares, df its degrees of freedom, "
        "MS the mean square, and Share the part of all variation.",
        *["No variation is left to chance, so there is no F test."] * all(term.f is None for term in terms),
        *caveats_of(comparison),
    ]
    title = f"ANOVA of the sweep of {effects.sweep.name} on {compared_instances(comparison)}"
    names = [RecordColumn("Source", lambda term: term.source)]
    return table_of_records(name, title, names, numbers, [terms], notes)
