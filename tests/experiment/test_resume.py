import json
import shutil
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hfsp_cli import read_instance
from hfsp_cli.experiment.design import Cell
from hfsp_cli.experiment.storage.records import failure, seal, unseal
from tests.experiment.helpers import ROOT, records, snapshot, values, write, write_shop

QUICK = "compare", "--generations", 5, "--no-plots", "--workers", 1
FIXTURE = Path(__file__).with_name("format-1")


def test_the_same_command_without_out_does_only_the_missing_runs(hfsp):
    hfsp(*QUICK, "--runs", 3)
    (folder,) = Path("results").iterdir()
    records(folder)[4].unlink()
    before = snapshot(folder)
    assert "8 of 15 runs are already stored" in hfsp(*QUICK, "--runs", 5).stderr
    assert list(Path("results").iterdir()) == [folder]
    assert before.items() <= snapshot(folder).items()
    assert len(records(folder)) == 15


def test_a_shop_with_routes_is_copied_and_resumed(hfsp):
    hfsp("generate", "shop.yaml", "--routes", "assembly", "--jobs", 5, "--shifts", 2)
    hfsp(*QUICK, "shop.yaml", "--algos", "ga", "--runs", 2, "--out", "out")
    (copy,) = Path("out/instances").iterdir()
    assert read_instance(copy) == read_instance("shop.yaml")
    records("out")[0].unlink()
    assert (
        "1 of 2 runs are already stored"
        in hfsp("compare", "--config", "out/config.yaml", "--out", "out").stderr
    )


def test_a_grown_experiment_gets_a_default_folder_of_its_own_and_repeats_no_run(hfsp):
    hfsp(*QUICK, "--algos", "ga")
    (first,) = Path("results").iterdir()
    table = (first / "table.csv").read_bytes()
    assert f"10 of the runs were done for {first}" in hfsp(*QUICK, "--algos", "ga,aga").stderr
    (second,) = set(Path("results").iterdir()) - {first}
    assert snapshot(first).items() < snapshot(second).items()
    assert (first / "table.csv").read_bytes() == table


def test_a_named_folder_grows_and_shrinks_without_losing_a_record(hfsp_json):
    hfsp_json(*QUICK, "--algos", "ga", "--runs", 2, "--out", "out")
    before = snapshot("out")
    grown = *QUICK, "engine-plant", "steel-plant", "--algos", "piga,ga", "--runs", 3
    assert values(hfsp_json(*grown, "--out", "out")) == values(hfsp_json(*grown))
    assert len(hfsp_json(*QUICK, "--algos", "ga", "--runs", 1, "--out", "out")["runs"]) == 1
    assert before.items() <= snapshot("out").items()
    assert len(records("out")) == 12


@pytest.mark.parametrize("change", [["--population", 12], ["--seed", 2], ["--generations", 6], "data"])
def test_changed_settings_or_data_never_meet_old_records(hfsp, change):
    command = *QUICK, write_shop("shop.json", 1), "--runs", 2
    hfsp(*command)
    (folder,) = Path("results").iterdir()
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    if change == "data":
        write_shop("shop.json", 2)
    else:
        command = *command, *change
    assert "holds another experiment" in hfsp(*command, "--out", folder, code=2).stderr
    hfsp(*command)
    (other,) = set(Path("results").iterdir()) - {folder}
    assert not snapshot(other).keys() & snapshot(folder).keys()
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("name", ["result.json", "config.yaml", "table.csv", "experiment.json"])
def test_a_folder_with_other_peoples_files_is_refused(hfsp, name):
    write(f"out/{name}", "{}")
    assert name in hfsp(*QUICK, "--out", "out", code=2).stderr
    assert [(path.name, path.read_text()) for path in Path("out").iterdir()] == [(name, "{}")]


def test_damaged_records_are_named_and_run_again(hfsp, hfsp_json):
    command = *QUICK, "--runs", 2, "--out", "out"
    whole = values(hfsp_json(*command))
    empty, cut, edited, misplaced, windows, sound = records("out")
    empty.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:900])
    edited.write_bytes(edited.read_bytes().replace(b'"value":', b'"value":1', 1))
    shutil.copy(sound, misplaced)
    windows.write_bytes(windows.read_bytes().replace(b"\n", b"\r\n"))
    assert len(hfsp_json("report", "out")["runs"]) == 2
    result = hfsp(*command, "--json")
    named = [path for path in records("out") if f"{path} is damaged" in result.stderr]
    assert named == [empty, cut, edited, misplaced]
    assert values(json.loads(result.stdout)) == whole


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 255), st.booleans())
def test_no_changed_byte_goes_unnoticed(place, bits, exact_decimals):
    cell = Cell("shop", "ga", "ga", {}, 1, 1, "key", "runs")
    record = bytearray(seal(cell, 1, failure(7, "炼钢"), exact_decimals).rstrip())
    assert unseal(cell, 1, bytes(record))["error"] == "炼钢"
    record[place % len(record)] ^= bits
    assert unseal(cell, 1, bytes(record)) is None


def test_a_damaged_design_is_written_again_and_costs_no_run(hfsp):
    hfsp(*QUICK, "--out", "out")
    before, design = snapshot("out"), Path("out/experiment.json")
    design.write_text(design.read_text().replace('"runs": 10', '"runs": "ten"'))
    assert "damaged" in hfsp("report", "out", code=2).stderr
    assert "experiment.json is damaged" in hfsp(*QUICK, "--out", "out").stderr
    assert snapshot("out") == before
    hfsp("report", "out", "--no-plots")


def test_the_saved_config_repeats_the_experiment_without_the_original_files(hfsp_json):
    shop, reference = write_shop("shop.json", 5), write("best.csv", "instance,reference\nshop,3")
    config = write("c.yaml", "algorithms: [neh, {algorithm: piga, sweep: {mutation_rate: [0.00001, 1]}}]")
    flags = "--config", config, "--reference", reference, "--setup-mode", "on_arrival", "--seed", 4
    first = hfsp_json(*QUICK, shop, "paint-line", *flags, "--runs", 2, "--out", "out")
    for path in (shop, reference, config):
        path.unlink()
    again = hfsp_json("compare", "--config", "out/config.yaml")
    assert [run["record"] for run in again["runs"]] == [run["record"] for run in first["runs"]]
    assert values(again) == values(first)
    assert again["rows"][0]["reference"] == 3


def test_a_folder_of_format_1_opens_and_a_newer_one_is_refused(hfsp, hfsp_json):
    shutil.copytree(FIXTURE, "old")
    stored = [json.loads(path.read_text()) for path in records("old")]
    reported = hfsp_json("report", "old")["runs"]
    assert {(run["seed"], run["value"]) for run in reported} == {
        (run["seed"], run["value"]) for run in stored
    }
    assert len(hfsp_json("compare", "--config", "old/config.yaml")["runs"]) == len(stored) == 2
    design = Path("old/experiment.json")
    design.write_text(design.read_text().replace('"format": 1', '"format": 2'))
    assert "newer" in hfsp("report", "old", code=2).stderr
    assert "newer" in hfsp(*QUICK, "--out", "old", code=2).stderr


def test_the_kept_paper_experiment_is_what_the_product_gives(hfsp_json):
    """If this fails, make results/paper again as docs/experiments.md says."""
    fresh = hfsp_json("compare", "--config", ROOT / "configs/paper.yaml")
    assert values(hfsp_json("report", ROOT / "results/paper")) == values(fresh)


def test_with_all_cores_an_untimed_experiment_resumes_on_another_machine(hfsp, hfsp_json, monkeypatch):
    flags = "compare", "--algos", "piga", "--runs", 1, "--no-plots", "--out"
    hfsp(*flags, "untimed")
    hfsp(*flags, "timed", "--time-limit", 0.01)
    stored = snapshot("untimed")
    for module in ("running.steps", "config.settings"):
        monkeypatch.setattr(f"hfsp_cli.experiment.{module}.available_cores", lambda: 2)
    notes = hfsp_json(*flags, "untimed", "--cores", "all")["notes"]
    assert "Some runs of piga had another number of cores: see runs.csv." in notes
    hfsp("compare", "--config", "untimed/config.yaml", "--out", "untimed", "--no-plots", "--workers", 1)
    assert snapshot("untimed") == stored
    assert "cores" in hfsp(*flags, "timed", "--time-limit", 0.01, "--cores", "all", code=2).stderr
    assert "--cores" in hfsp(*flags, "other", "--cores", "most", code=2).stderr
