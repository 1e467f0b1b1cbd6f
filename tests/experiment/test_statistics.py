"""Against examples that are small enough to work by hand; the working is in each docstring."""

import math
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from hfsp_cli.experiment.statistics import compare_instances, compare_runs, confidence_margin
from hfsp_cli.experiment.statistics.rank_tests import holm
from tests.experiment.helpers import comparison_of


def test_holm_multiplies_by_the_tests_left_and_never_falls():
    """In rising order: 4 × 0.005, 3 × 0.01, 2 × 0.03, and 1 × 0.04 raised to the 0.06 before it."""
    assert holm([0.01, 0.04, 0.03, 0.005]) == approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]


def test_the_interval_is_students():
    """s² = 2.5, and the table of t gives 2.776 for 4 degrees of freedom."""
    assert confidence_margin([1, 2, 3, 4, 5]) == approx(2.776 * math.sqrt(2.5 / 5), abs=1e-3)
    assert confidence_margin([4]) is None


def test_mann_whitney_on_runs_that_do_not_overlap():
    """Of the C(10, 5) = 252 ways to deal the ranks, two are this extreme."""
    tests = compare_runs({"slow": [6, 7, 8, 9, 10], "fast": [1, 2, 3, 4, 5]})
    assert tests.pairs == (("slow", "fast", 25, approx(2 / 252), approx(2 / 252), -1, "fast"),)
    assert tests.mean_ranks == {"slow": 8, "fast": 3}
    assert tests.verdict().startswith("fast wins: it is better than slow")


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.permutations(range(9)))
def test_mann_whitney_agrees_with_counting_every_deal(order):
    def lead(ours):
        return sum(1 if a < b else -1 for a in ours for b in set(order) - set(ours))

    extreme = [abs(lead(deal)) >= abs(lead(order[:4])) for deal in combinations(order, 4)]
    (pair,) = compare_runs({"a": order[:4], "b": order[4:]}).pairs
    assert (pair.p, pair.effect) == approx((sum(extreme) / len(extreme), lead(order[:4]) / 20))


def test_wilcoxon_with_one_small_loss():
    """Only rank 2 of 7 is a loss. Three of the 128 sign patterns sum to 2 or less: p = 6/128."""
    tests = compare_instances({"a": [0, 2, 0, 0, 0, 0, 0], "b": [1, 0, 3, 4, 5, 6, 7]})
    assert tests.friedman is None
    assert tests.pairs == (("a", "b", 2, approx(6 / 128), approx(6 / 128), approx((26 - 2) / 28), "a"),)


def test_friedman_on_four_instances():
    """Rank sums 5, 8 and 11: chi² = 12 / (4·3·4) × 210 − 3·4·4 = 4.5, and p = exp(−4.5 / 2)."""
    tests = compare_instances({"a": [1, 1, 1, 5], "b": [2, 2, 9, 4], "c": [3, 3, 8, 6]})
    assert tests.mean_ranks == {"a": 1.25, "b": 2, "c": 2.75}
    assert tests.friedman == approx((4.5, math.exp(-2.25), 4.5 / 8))
    assert tests.verdict().startswith("The data can't tell which of a, b and c is best")


def test_the_correction_can_take_a_win_away():
    """Each p is 2/70 = 0.029, which three tests raise to 0.086."""
    tests = compare_runs({"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [9, 10, 11, 12]})
    assert [(pair.p_holm, pair.better) for pair in tests.pairs] == [(approx(6 / 70), None)] * 3


def test_a_leader_that_beats_only_some_is_no_winner():
    tests = compare_runs({"a": range(0, 20, 2), "b": range(1, 21, 2), "c": range(50, 60)})
    assert tests.verdict().startswith("a is better than c, but the data can't tell it from b")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("test", [compare_runs, compare_instances])
def test_equal_values_tell_nothing(test):
    tests = test({"a": [0.3, 0.3], "b": [0.3, 0.3], "c": [0.3, 0.3]})
    assert {(pair.p, pair.effect) for pair in tests.pairs} == {(1, 0)}
    assert "can't tell" in tests.verdict()


def test_a_row_leaves_out_and_counts_the_runs_that_did_not_finish():
    comparison = comparison_of({"x": {"a": [10, 12, 14, "failed", "interrupted"], "b": [8, "failed"]}})
    a, b = comparison.rows
    assert (a.runs, a.failed, a.interrupted, a.missing, b.missing) == (3, 1, 1, 0, 3)
    assert (a.min, a.avg, a.max, a.sd, a.avg_fi, a.cpu, a.wall) == (10, 12, 14, 2, 2, 2, 1)
    assert (a.reference, a.rd, a.rd_ci) == approx((8, 50, 4.303 * 25 / math.sqrt(3)), abs=0.01)
    assert (b.rd, b.sd, b.rd_ci) == (0, None, None)
    assert (
        "Of 10 runs, these stay out of all results: 2 failed, 1 interrupted and 3 missing."
        in comparison.notes
    )


def test_deviations_from_a_reference_the_best_found_and_zero():
    table = {
        "known": {"a": [90, 100], "b": [110, 130]},
        "open": {"a": [50, 50], "b": [55, 65]},
        "zero": {"a": [0, 4], "b": [8, 8]},
        "all zero": {"a": [0, 0], "b": [0, 0]},
        "gap": {"a": [1, 1], "b": ["failed", "failed"]},
    }
    comparison = comparison_of(table, references={"known": 100})
    assert [row.rd for row in comparison.rows] == [-5, 20, 0, 20, 25, 100, 0, 0, 0, None]
    a, b = comparison.overall
    assert (a.instances, a.rd, a.best, b.rd, b.best) == (4, 5, 4, 35, 1)
    assert a.rd_ci == approx(3.182 * math.sqrt(550 / 3) / 2, abs=0.01)
    assert any(note.startswith("On zero RPD would divide by 0") for note in comparison.notes)


@pytest.mark.parametrize(
    ("settings", "inequality"),
    [
        ({}, None),
        ({"evaluations": {"b": 1000}}, "b had 2.0 times the evaluations of a"),
        ({"budgets": {"a": {"generations": 20}}}, None),
        ({"budgets": {"a": {"max_evaluations": 1500}}}, "a had 3.0 times the evaluations of b"),
        ({"budgets": {name: {"max_evaluations": 900} for name in "ab"}, "evaluations": {"b": 9}}, None),
        ({"budgets": {name: {"time_limit": 1} for name in "ab"}, "evaluations": {"b": 9}}, None),
        ({"budgets": {"a": {"time_limit": 1}}}, "the limits differ"),
        (
            {"budgets": {name: {"time_limit": 1} for name in "ab"}, "cores": {"b": 2}},
            "the same time was given on different numbers of cores",
        ),
    ],
)
def test_unequal_budgets_are_named_and_equal_ones_are_not(settings, inequality):
    comparison = comparison_of({"x": {"a": [1, 2], "b": [3, 4]}}, **settings)
    assert comparison.inequality == inequality
    assert comparison.verdict.startswith("With unequal budgets") == bool(inequality)


@pytest.mark.parametrize(("algorithms", "instances", "runs"), [(2, 6, 4), (3, 7, 5), (5, 9, 6)])
def test_an_experiment_too_small_to_decide_says_what_it_takes(algorithms, instances, runs):
    """Each algorithm is always ahead of the next, so only the size stands in the way."""

    def clear_lead(instances, runs):
        return comparison_of(
            {
                f"x{i}": {
                    f"a{a}": [(100 + i) * a + run for run in range(1, runs + 1)] for a in range(algorithms)
                }
                for i in range(instances)
            }
        )

    for enough, short, words in (
        (
            (instances, 1),
            (instances - 1, 1),
            f"instances: with {algorithms} algorithms, a pair takes {instances}",
        ),
        ((1, runs), (1, runs - 1), f"runs: with {algorithms} algorithms, a pair takes {runs}"),
    ):
        assert clear_lead(*enough).verdict.startswith("a0 wins")
        assert clear_lead(*enough).power_notes == []
        assert clear_lead(*short).power_notes == [f"Too few {words} to decide."]


def test_failures_that_are_not_spelt_out_are_counted():
    comparison = comparison_of({"x": {name: ["failed", "failed"] for name in "abcde"}})
    assert comparison.notes[-1].startswith("Other failures: 4.")


@pytest.mark.parametrize(
    ("limit", "cpu", "wall", "noted"),
    [
        ("time_limit", 0.3, 1, True),
        ("time_limit", 0.9, 1, False),
        ("time_limit", 0.003, 0.01, False),
        ("generations", 0.3, 1, False),
    ],
)
def test_timed_runs_that_shared_their_core_are_counted(limit, cpu, wall, noted):
    comparison = comparison_of({"x": {"a": [1, 2], "b": [3, 4]}}, budgets={name: {limit: 1} for name in "ab"})
    runs = comparison.runs["x/a"]
    runs[1] = runs[1]._replace(cpu_seconds=cpu, wall_seconds=wall)
    busy = "The machine was busy: 1 of 4 timed runs had a core for only 30 % of their time."
    assert comparison.budget_notes == [busy] * noted
