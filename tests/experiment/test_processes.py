"""Real processes and real signals."""

import json
import os
import signal
import sys

import psutil
import pytest

from hfsp_cli import compare
from hfsp_cli.experiment.results.comparison import read_comparison
from hfsp_cli.runtime.pool import ATTEMPTS
from tests.experiment.helpers import finish, is_gone, records, searching, snapshot, values, wait_for, write

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="counts forked workers")

RUNS, GENERATIONS = 30, 1500
BATCH = "compare", "--algos", "ga", "--runs", RUNS, "--generations", GENERATIONS, "--workers", 2
SAVED = "--out", "out", "--no-plots", "--json"
ENDLESS = "compare", "--algos", "piga", "--generations", 10**12


@pytest.fixture(scope="module")
def unbroken():
    return values(compare(algorithms="ga", runs=RUNS, generations=GENERATIONS).to_dict())


def assert_resumes(hfsp_json, unbroken):
    kept = {path: data for path, data in snapshot("out").items() if b'"feasible"' in data}
    assert 0 < len(kept) < RUNS
    assert values(hfsp_json(*BATCH, *SAVED[:-1])) == unbroken
    assert kept.items() <= snapshot("out").items()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_after_a_signal_the_same_command_gives_the_unbroken_values(launch, hfsp_json, unbroken, number):
    process = launch(*BATCH, *SAVED)
    wait_for(lambda: len(records("out")) >= 3)
    workers = process.children()
    process.send_signal(number)
    finish(process, 130 if number == signal.SIGINT else -number)
    wait_for(lambda: all(map(is_gone, workers)))
    assert_resumes(hfsp_json, unbroken)


@pytest.mark.parametrize(("number", "count"), [(signal.SIGINT, 3), (signal.SIGTERM, 2)])
def test_a_signal_to_the_group_saves_each_workers_best_as_interrupted(launch, number, count):
    process = launch(*ENDLESS, "--workers", count, *SAVED)
    workers = searching(process, count)
    assert len(process.children(recursive=True)) == count
    os.killpg(process.pid, number)
    document, _ = finish(process, 130)
    assert all(map(is_gone, workers))
    assert [json.loads(path.read_text())["status"] for path in records("out")] == ["interrupted"] * count
    (row,) = document["rows"]
    assert (row["runs"], row["interrupted"], row["missing"], row["avg"]) == (0, count, 10 - count, None)


def test_values_are_the_same_with_any_number_of_workers_and_cores(launch):
    alone = values(compare(algorithms="ga,piga", runs=6).to_dict())
    assert values(compare(algorithms="ga,piga", runs=6, workers=2).to_dict()) == alone
    spread, _ = finish(
        launch("compare", "--algos", "ga,piga", "--runs", 6, "--workers", 5, "--cores", 2, "--json")
    )
    assert values(spread) == alone
    assert [run["cores"] for run in spread["runs"]] == [1] * 6 + [2] * 6


def test_no_worker_outlives_a_killed_parent(launch):
    process = launch(*ENDLESS, "--workers", 4, "--cores", 2, "--fusion-interval", 10**6, *SAVED)
    searching(process, 4)
    family = process.children(recursive=True)
    assert len(family) == 2 + 2 * 2  # the workers, and their islands
    process.kill()
    wait_for(lambda: all(map(is_gone, family)))


def test_a_dead_worker_is_replaced_and_no_run_is_lost(launch, unbroken):
    process = launch(*BATCH, *SAVED)
    wait_for(lambda: records("out"))
    process.children()[0].kill()
    document, _ = finish(process)
    assert values(document) == unbroken


def test_a_run_that_keeps_losing_its_worker_fails_and_spares_the_others(launch):
    config = write("c.yaml", f"algorithms: [{{algorithm: piga, generations: {10**12}}}, ga]\nruns: 1")
    process = launch("compare", "--config", config, "--workers", 2, *SAVED)
    wait_for(lambda: records("out"))
    for _ in range(ATTEMPTS):
        (worker,) = searching(process, 1)
        worker.kill()
        wait_for(lambda worker=worker: not psutil.pid_exists(worker.pid))
    document, stderr = finish(process, 1)
    assert [run["status"] for run in document["runs"]] == ["failed", "feasible"]
    assert stderr.count("it is run again") == ATTEMPTS - 1


def test_a_full_disk_ends_the_command_and_loses_no_stored_run(launch, hfsp_json, unbroken):
    process = launch(*BATCH, *SAVED)
    wait_for(lambda: len(records("out")) >= 3)
    for member in (process, *process.children()):
        member.rlimit(psutil.RLIMIT_FSIZE, (1000, 1000))  # writes now break off partway
    _, stderr = finish(process, 1)
    assert "can't be stored" in stderr
    assert_resumes(hfsp_json, unbroken)


def test_a_second_command_on_a_folder_waits_for_the_first(launch, unbroken, tmp_path):
    first = launch(*BATCH, *SAVED)
    wait_for(lambda: records("out"))
    first.suspend()
    second = launch(*BATCH, *SAVED)
    assert "waiting for it" in second.stderr.readline()
    first.resume()
    assert values(finish(first)[0]) == values(finish(second)[0]) == unbroken
    assert values(read_comparison(tmp_path / "out", pytest.fail).to_dict()) == unbroken
