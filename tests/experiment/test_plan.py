from pathlib import Path

import pytest

from hfsp_cli.experiment.config.references import read_references
from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.experiment.plan import make_plan
from hfsp_cli.model.errors import InputError
from tests.experiment.helpers import write, write_shop


def plan_of(*instances, **flags):
    return make_plan(Config().override(instances=instances, **flags), print)


def labels(*instances):
    return [shop.label for shop in plan_of(*instances).design.shops]


def seeds(plan):
    runs = range(1, plan.design.runs + 1)
    return {
        (cell.instance, cell.variant, run): cell.seed_of(run) for cell in plan.design.cells for run in runs
    }


def test_folders_and_patterns_give_their_instances_in_natural_order():
    for seed, name in enumerate(["s10", "s9", "deep/s1"]):
        write_shop(f"set/{name}.json", seed)
    for other in ("reference.csv", "README.txt", "LICENSE.md", "~$open.xlsx", ".hidden.json", "plot.png"):
        write(f"set/{other}", "no instance")
    assert labels("set") == ["s9", "s10"]
    assert labels("set/**/*.json") == ["s1", "s9", "s10"]
    assert labels("set/s10.json", "set", "set/LICENSE.md", "set/reference.csv") == ["s10", "s9"]


@pytest.mark.parametrize("source", ["empty", "empty/*.yaml", "missing.yaml"])
def test_a_source_without_instances_is_refused(source):
    Path("empty").mkdir()
    with pytest.raises(InputError) as caught:
        plan_of(source)
    assert caught.value.file == source


def test_instances_of_one_name_are_told_apart_and_keep_their_seeds():
    write_shop("a/7.json", 1)
    write_shop("b/7.json", 2)
    write_shop("edited.json", 3, name="7")
    assert labels("a", "b", "edited.json") == ["a/7", "b/7", "edited"]
    assert seeds(plan_of("a"))["7", "ga", 1] == seeds(plan_of("a", "b"))["a/7", "ga", 1]


def test_adding_instances_algorithms_and_runs_changes_no_other_seed():
    small = seeds(plan_of("steel-plant", algorithms=["piga"], runs=2))
    large = seeds(plan_of("engine-plant", "steel-plant", algorithms=["ig", "ga", "piga"], runs=5))
    assert small.items() <= large.items()
    assert len(set(large.values())) == len(large) == 30
    assert not set(small.values()) & set(seeds(plan_of("steel-plant", algorithms=["piga"], seed=2)).values())


def test_the_default_folder_follows_what_the_experiment_is():
    folder = plan_of().default_folder
    assert folder.parent == Path("results")
    for same in ({"runs": 99}, {"workers": 2}, {"generations": 300}, {"parameters": {"population": 50}}):
        assert plan_of(**same).default_folder == folder
    others = [{"seed": 2}, {"generations": 9}, {"objective": "makespan"}, {"algorithms": ["ga"]}]
    others += [{"max_makespan": 400}, {"parameters": {"population": 51}}, {"cores": 2}]
    others.append({"reading": {"setup_mode": "anticipatory"}})
    assert len({folder, *(plan_of(**other).default_folder for other in others)}) == len(others) + 1
    assert plan_of(time_limit=2).default_folder == plan_of(time_limit=2.0).default_folder


@pytest.mark.parametrize(
    "content",
    [
        b"instance,reference,optimal\n007,12.5,no\nb,0,yes\nc,,no\n",
        "Best known\r\n\r\nReference;Instance\r\n12,5; 007\r\n0;b\r\n;\r\n".encode("utf-16"),
        b"\xef\xbb\xbfinstance\treference\n007\t12.5\nb\t0\nc\tN/A",
    ],
)
def test_a_reference_file_reads_the_same_however_it_was_saved(content):
    Path("r.csv").write_bytes(content)
    rows = read_references(Path("r.csv"))
    assert {name: row.value for name, row in rows.items() if row.value is not None} == {"007": 12.5, "b": 0}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("name,best\nsteel-plant,38", "instance,reference"),
        ("instance,reference\nsteel-plant,low", "line 2"),
        ("instance,reference\nsteel-plant,38,5", "line 2"),
        ("instance,reference\nsteel-plant,-1", "negative"),
        ("instance,reference\nsteel-plant,38\nsteel-plant,39", "two references"),
        ("instance,reference\nsteel,38", "such as 'steel-plant'"),
    ],
)
def test_a_bad_reference_file_is_refused(text, words):
    with pytest.raises(InputError, match=words) as caught:
        plan_of(reference=write("r.csv", text))
    assert caught.value.file == "r.csv"


def test_a_reference_that_fits_two_instances_is_given_to_neither():
    write_shop("a/7.json", 1)
    write_shop("b/7.json", 2)
    plan = plan_of("a", "b", reference=write("r.csv", "instance,reference\n7,5\nb/7,6"))
    assert [shop.reference for shop in plan.design.shops] == [None, 6]
