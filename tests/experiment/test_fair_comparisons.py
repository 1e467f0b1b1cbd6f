"""What would put a wrong claim into a paper if the report kept quiet about it."""

from pathlib import Path

import pytest

from hfsp_cli import InputError, compare, read_comparison, read_result, solve
from tests.experiment.helpers import ROOT, comparison_of, values, write

QUICK = {"runs": 1, "max_evaluations": 100}


def notes_with(words, comparison):
    return [note for note in comparison.notes if words in note]


def test_differing_decoders_are_named_and_the_advice_makes_them_equal(hfsp):
    flags = "compare", "--algos", "piga,neh,ig,auto", "--runs", 2, "--max-evaluations", 200, "--no-plots"
    shown = " ".join(hfsp(*flags, "--out", "out").stdout.split())
    assert "machine_rule is first_free for piga; earliest_finish for neh and ig." in shown
    assert "add --machine-rule first_free" in shown
    assert "decoders differ" in Path("out/table.md").read_text()
    assert "decoders differ" in Path("out/table.tex").read_text()
    assert "decoders" not in hfsp(*flags, "--machine-rule", "first_free").stdout


def test_a_stored_experiment_of_format_1_knows_its_decoders():
    stored = read_comparison(ROOT / "tests/experiment/format-1")
    assert {run.machine_rule for _, run in stored.all_runs()} == {"first_free"}


@pytest.mark.parametrize(("evaluations", "is_cut"), [(1, True), (77, True), (78, False)])
def test_a_neh_that_its_budget_cut_short_says_so(evaluations, is_cut):
    """Twelve jobs take 12 × 13 / 2 evaluations."""
    comparison = compare(algorithms="neh,ig,ga", runs=2, max_evaluations=evaluations)
    document = comparison.to_dict()
    assert [run.get("cut_short", False) for run in document["runs"]] == [is_cut] * 4 + [False] * 2
    assert any("cut short for neh in 2 runs and ig in 2 runs" in note for note in document["notes"]) == is_cut
    if not is_cut:
        assert comparison.only("steel-plant").rows[0].min == solve("steel-plant", "neh").value


def test_solve_says_that_neh_was_cut_short_and_its_result_keeps_that(hfsp):
    done = hfsp("solve", "steel-plant", "--algo", "neh", "--max-evaluations", 20, "--json", "--out", "out")
    assert "neh was cut short" in done.stderr and '"cut_short": true' in done.stdout
    assert read_result("out/result.json").cut_short and "cut short" in Path("out/report.html").read_text()
    assert "cut_short" not in solve("steel-plant", "neh").to_dict()


def objectives(rows, instances="steel-plant", **settings):
    reference = write("r.csv", f"instance,reference,objective\n{rows}")
    comparison = compare(instances, "random", reference=reference, **QUICK, **settings)
    return [shop.objective for shop in comparison.design.shops]


def test_the_references_objective_is_used_where_none_is_given():
    both = ["steel-plant", "engine-plant"]
    assert objectives("steel-plant,3000, FlowTime ") == ["flowtime"]
    assert objectives("steel-plant,50,") == ["setup"]
    assert objectives("steel-plant,3000,flowtime", both) == ["flowtime", "flowtime"]
    assert objectives("steel-plant,330,makespan\nengine-plant,,flowtime", both) == ["makespan", "flowtime"]


@pytest.mark.parametrize("given", ["makespan+setup", "setup + makespan", "setup+makespan,flowtime"])
def test_an_objective_with_the_same_first_level_is_accepted(given):
    assert objectives("steel-plant,450,setup+makespan", objective=given) == [given.replace(" ", "")]


@pytest.mark.parametrize("given", ["makespan", "makespan,flowtime", "2*flowtime"])
def test_another_objective_is_refused(given):
    with pytest.raises(InputError, match=r"r\.csv, line 2: .* is for the objective flowtime, but"):
        objectives("steel-plant,3000,flowtime", objective=given)


def test_an_objective_that_we_do_not_know_needs_one_to_be_named():
    with pytest.raises(InputError, match=r"line 2: unknown objective 'cmax'.*--objective"):
        objectives("steel-plant,330,Cmax")
    with pytest.warns(UserWarning, match="is for 'Cmax'; check that this is makespan"):
        assert objectives("steel-plant,330,Cmax", objective="makespan") == ["makespan"]


def test_the_saved_config_repeats_an_experiment_with_several_objectives():
    rows = "instance,reference,objective\nsteel-plant,330,makespan\nengine-plant,,flowtime"
    first = compare(["steel-plant", "engine-plant"], "ga", reference=write("r.csv", rows), out="a", **QUICK)
    assert values(compare(config="a/config.yaml").to_dict()) == values(first.to_dict())


@pytest.mark.parametrize(("best", "warned"), [(8, True), (79, True), (80, False), (120, False)])
def test_a_value_far_below_its_reference_gets_a_warning(best, warned):
    comparison = comparison_of({"shop": {"a": [best, 130]}}, references={"shop": 100})
    warning = f"the best value on shop, {best}, is {100 - best} % below the reference of 100"
    assert bool(notes_with(warning, comparison)) == bool(comparison.reference_notes) == warned
