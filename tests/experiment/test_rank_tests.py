"""The rank tests against counting every case, against published examples, and with ties."""

import math
import random
from fractions import Fraction
from itertools import combinations, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hfsp_cli.experiment.statistics import compare_instances, compare_runs, p_values
from hfsp_cli.experiment.statistics.intervals import critical_difference
from tests.experiment.helpers import comparison_of

quick = settings(derandomize=True, max_examples=60, deadline=None)


def midranks(values):
    return [sum(other < value for other in values) + (values.count(value) + 1) / 2 for value in values]


def against_zero(differences):
    return compare_instances({"a": differences, "b": [0] * len(differences)})


@quick
@given(*[st.lists(st.integers(0, 4), min_size=1, max_size=6)] * 2)
def test_mann_whitney_with_ties_agrees_with_counting_every_deal(ours, theirs):
    pooled, count = ours + theirs, len(ours)
    centred = [rank - (len(pooled) + 1) / 2 for rank in midranks(pooled)]
    extreme = [abs(sum(deal)) >= abs(sum(centred[:count])) for deal in combinations(centred, count)]
    signs = [(a < b) - (a > b) for a in ours for b in theirs]
    tests = compare_runs({"a": ours, "b": theirs})
    assert tests.pairs[0].p == approx(sum(extreme) / len(extreme))
    assert tests.pairs[0].effect == approx(sum(signs) / len(signs))
    assert tests.tally("a", "b") == (signs.count(1), signs.count(0), signs.count(-1))


@quick
@given(st.lists(st.integers(-3, 3), min_size=2, max_size=9))
def test_wilcoxon_with_ties_agrees_with_counting_every_pattern_of_signs(differences):
    left = [difference for difference in differences if difference]
    ranks = midranks([abs(difference) for difference in left])
    observed = abs(sum(map(math.copysign, ranks, left)))
    extreme = [abs(sum(signed)) >= observed for signed in product(*((rank, -rank) for rank in ranks))]
    assert against_zero(differences).pairs[0].p == approx(sum(extreme) / len(extreme))


def test_ties_on_which_an_approximation_names_a_winner():
    (pair,) = against_zero([-1] * 11 + [1] * 3).pairs
    assert (pair.p, pair.better) == (approx(2 * (1 + 14 + 91 + 364) / 2**14), None)
    (pair,) = compare_runs({"a": [1, 1, 1], "b": [2, 2, 2]}).pairs
    assert (pair.p, pair.better) == (approx(2 / 20), None)


def test_many_runs_that_mostly_tie_stay_exact():
    """Five of 400 runs miss the optimum, all of them b's."""
    tests = compare_runs({"a": [23] * 200, "b": [23] * 195 + [24, 24, 25, 26, 26]})
    assert tests.pairs[0].p == approx(2 * math.comb(200, 5) / math.comb(400, 5))


def test_the_worked_examples_in_scipys_manual():
    """Heights of corn plants under `wilcoxon`, and Shier's ages at diagnosis under `mannwhitneyu`."""
    (pair,) = against_zero([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75]).pairs
    assert (pair.statistic, pair.p) == (24, approx(0.041259765625))
    (pair,) = compare_runs({"males": [19, 22, 16, 29, 24], "females": [20, 11, 17, 12]}).pairs
    assert (pair.statistic, pair.p) == (17, approx(0.1111111111))


def test_friedman_with_ties_on_demsars_classifiers():
    """The data of Demšar (2006) as SciPy's tests have it, with the values that they checked in R."""
    areas = [
        [763, 599, 954, 628, 882, 936, 661, 583, 775, 1000, 940, 619, 972, 957],
        [768, 591, 971, 661, 888, 931, 668, 583, 838, 1000, 962, 666, 981, 978],
        [771, 590, 968, 654, 886, 916, 609, 563, 866, 1000, 965, 614, 975.1, 946],
        [798, 569, 967, 657, 898, 931, 685, 625, 875, 1000, 962, 669, 975, 970],
    ]
    friedman = compare_instances(dict(zip("abcd", areas, strict=True))).friedman
    assert friedman[:2] == approx((10.2283464566929, 0.0167215803284414))


@pytest.mark.parametrize("algorithms", [2, 4, 30])
def test_the_critical_difference_comes_from_the_studentized_range(algorithms):
    from scipy.stats import studentized_range

    quantile = critical_difference(algorithms, 14) / math.sqrt(algorithms * (algorithms + 1) / (12 * 14))
    assert studentized_range.sf(quantile, algorithms, math.inf) == approx(0.05)


@pytest.mark.parametrize(("compare", "size"), [(compare_runs, 50), (compare_instances, 300)])
def test_the_approximation_takes_over_where_it_is_close(compare, size, monkeypatch):
    rng = random.Random(1)
    samples = {
        name: [round(rng.gauss(shift, 200)) for _ in range(size)] for name, shift in (("a", 0), ("b", 30))
    }
    (counted,) = compare(samples).pair_tests.values()
    monkeypatch.setattr(p_values, "MAX_ADDITIONS", 0)
    for name in ("rank_sum_p", "signed_rank_p"):
        uncached = getattr(p_values, name).__wrapped__
        monkeypatch.setattr(f"hfsp_cli.experiment.statistics.two_samples.{name}", uncached)
    (approximated,) = compare(samples).pair_tests.values()
    assert (counted.exact, approximated.exact) == (True, False)
    assert approximated.p == approx(counted.p, abs=0.002)


def test_differences_that_only_rounding_parts_are_ties():
    thirds = {"a": [0, 1, 2, 7, 4], "b": [1, 2, 3, 6, 5]}
    as_floats = {name: [float(Fraction(100 * n, 3)) for n in own] for name, own in thirds.items()}
    assert compare_instances(as_floats).pairs == compare_instances(thirds).pairs


def test_a_control_has_fewer_tests_to_correct_for():
    """Each p is 2/126: six tests raise it to 0.095, and three to 0.048."""
    runs = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8, 9], "c": [10, 11, 12, 13], "d": [14, 15, 16, 17]}
    comparison = comparison_of({"x": runs}).against("b")
    assert [pair.better for pair in comparison.tests.pairs] == [None] * 6
    assert [(*pair[:2], pair.p_holm, pair.better) for pair in comparison.control_tests.pairs] == [
        ("b", other, approx(6 / 126), better) for other, better in ("aa", "cb", "db")
    ]
    assert comparison.verdict.startswith("The control, b, is better than c and d and worse than a (")


def test_no_pair_is_decided_unless_friedmans_test_is():
    """a is always just ahead of b, while c is first and last by turns: chi² = 4 and p = 0.135."""
    comparison = comparison_of({f"x{i}": {"a": [50], "b": [51], "c": [10 + 80 * (i % 2)]} for i in range(8)})
    assert (comparison.tests.pairs[0].p_holm, comparison.tests.pairs[0].better) == (approx(6 / 256), None)
    assert comparison.power_notes[0].startswith("Friedman's test finds no difference")


def test_a_later_level_tells_runs_apart_that_tie_in_the_first():
    runs = {"a": [(0, n) for n in (9, 8, 7, 6, 5)], "b": [(0, n) for n in (4, 3, 2, 1, 0)]}
    comparison = comparison_of({"x": runs | {"c": [(1, 0)] * 5}})
    assert comparison.tests.mean_ranks == {"a": 8, "b": 3, "c": 13}
    assert comparison.verdict.startswith("b wins")


def test_any_lead_in_an_earlier_level_outweighs_all_in_a_later_one():
    """b leads by far in level two on three instances (ranks 1 to 3), a barely in the first (rank 4)."""
    table = {f"x{n}": {"a": [(100, 90 + n)], "b": [(100, 10)]} for n in range(3)}
    comparison = comparison_of(table | {"y": {"a": [(100, 90)], "b": [(101, 10)]}})
    assert [row.best for row in comparison.overall] == [1, 3]
    assert comparison.tests.mean_ranks == {"a": 1.75, "b": 1.25}
    assert (comparison.tests.pairs[0].statistic, comparison.tests.pairs[0].effect) == (4, approx(-2 / 10))


def test_ties_are_named_as_the_reason_beside_a_clear_friedman_test():
    """Five algorithms are in one order on 7 instances, and all find the optimum of 5 more."""
    table = {f"x{i}": {name: [10 + (i < 7) * k] for k, name in enumerate("abcde")} for i in range(12)}
    comparison = comparison_of(table)
    assert comparison.verdict.startswith(
        "The algorithms differ (Friedman, p < 0.001) and a has the best mean rank, but"
    )
    reason, shown = comparison.power_notes
    assert reason.startswith("Too many ties: a pair takes 9 instances") and reason.endswith("7 of the 12.")
    assert "7/5/0 against b" in shown
    assert comparison.against("a").power_notes[0].startswith("Too many ties: a pair takes 8 instances")
    too_few = comparison_of(dict(list(table.items())[:8])).power_notes
    assert too_few[0].endswith("takes 9 to decide.") and "7/1/0 against b" in too_few[-1]


@pytest.mark.parametrize(
    ("theirs", "words"),
    [([5] * 8, "Every run of a and b"), ([5] * 6 + [6] * 2, "Too few runs differ"), ([3, 4, 6, 7] * 2, "")],
)
def test_runs_that_tie_too_often_to_decide_say_so(theirs, words):
    notes = comparison_of({"x": {"a": [5] * 8, "b": theirs}}).power_notes
    assert [note[: len(words)] for note in notes] == [words] * bool(words)


def test_a_bar_of_the_diagram_joins_no_decided_pair():
    starts = {"a": 0, "b": 3, "c": 6, "d": 40}
    tests = compare_runs({name: range(start, start + 12) for name, start in starts.items()})
    assert tests.wins == {("a", "c"), ("a", "d"), ("b", "d"), ("c", "d")}
    assert tests.cliques() == [["a", "b"], ["b", "c"]]
