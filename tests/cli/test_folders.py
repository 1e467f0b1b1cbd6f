"""No command writes over another's results, or searches with nowhere to save."""

from pathlib import Path

import pytest

from hfsp_cli.algorithms import run
from hfsp_cli.api.folders import Destination, folder_name

QUICK = ("solve", "steel-plant", "--generations", 2, "--no-plots")


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir() if path.is_file()}


def test_runs_within_one_second_get_a_folder_each(hfsp):
    for _ in range(3):
        hfsp(*QUICK)
    assert len(list(Path("results").glob("*/result.json"))) == 3


@pytest.mark.parametrize(
    "other", [(*QUICK, "--seed", 2), (*QUICK, "--setup-mode", "anticipatory"), ("front", "steel-plant")]
)
def test_a_folder_with_other_results_is_refused(hfsp, other):
    hfsp(*QUICK, "--out", "plan")
    before = contents("plan")
    assert "--out" in hfsp(*other, "--out", "plan", code=2).stderr
    assert contents("plan") == before


def test_an_experiments_folder_is_refused(hfsp):
    hfsp("compare", "--algos", "ga", "--runs", 1, "--workers", 1, "--no-plots", "--out", "trial")
    hfsp(*QUICK, "--out", "trial", code=2)


def test_the_same_command_again_keeps_a_plan_that_was_edited(hfsp):
    hfsp(*QUICK, "--out", "plan")
    Path("plan/schedule.csv").write_text("edited")
    assert "earlier-1" in hfsp(*QUICK, "--out", "plan").stderr
    assert Path("plan/earlier-1/schedule.csv").read_text() == "edited"
    assert "J12" in Path("plan/schedule.csv").read_text("utf-8")


def test_a_folder_with_the_users_own_files_will_do(hfsp):
    Path("notes.txt").write_text("mine")
    hfsp(*QUICK, "--out", ".")
    assert Path("result.json").exists() and Path("notes.txt").read_text() == "mine"


def test_a_folder_that_was_emptied_can_be_used_at_once(hfsp):
    hfsp(*QUICK, "--out", "plan")
    for path in Path("plan").glob("[!.]*"):
        path.unlink()
    hfsp(*QUICK, "--seed", 2, "--out", "plan")
    assert Path("plan/result.json").exists()


def test_two_commands_that_chose_one_folder_do_not_share_it(tmp_path):
    first, second = (Destination.choose(tmp_path / "plan", "", identity, print, print) for identity in (1, 2))
    assert (first.save(print).name, second.save(print).name) == ("plan", "plan-2")


@pytest.mark.parametrize("out", ["file", "file/below", "x" * 300, None])
def test_an_unwritable_folder_is_refused_before_the_search(hfsp, monkeypatch, out):
    monkeypatch.setattr(run, "prepare", lambda *_: pytest.fail("the search began"))
    for name in ("file", "results"):
        Path(name).touch()
    assert "can't write" in hfsp(*QUICK, *(["--out", out] if out else []), code=2).stderr


def test_an_instances_name_can_not_lead_out_of_the_results_folder():
    assert folder_name("../../炼钢 <b>/", "piga+") == "炼钢-b-piga+"
