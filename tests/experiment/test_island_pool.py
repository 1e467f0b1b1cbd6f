"""Parallel islands: processes from the command line, threads elsewhere, and the same values on both."""

import multiprocessing
import os
import signal
import sys
from dataclasses import replace

import psutil
import pytest

from hfsp_cli import HfspError, compare, read_instance, solve
from hfsp_cli.algorithms.run import Request, run
from hfsp_cli.api.problem import COMMAND_LINE
from hfsp_cli.model.instance import Job
from hfsp_cli.runtime import parallel
from hfsp_cli.runtime.budget import Budget
from hfsp_cli.runtime.monitor import Monitor
from hfsp_cli.runtime.parallel import ProcessPool
from hfsp_cli.runtime.pool import ATTEMPTS
from tests.experiment.helpers import ROOT, finish, is_gone, searching, values, wait_for
from tests.shops import random_shop

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="counts forked workers")

STEEL = read_instance("steel-plant")
PAPER = ROOT / "configs/paper.yaml"
ENDLESS = "solve", "steel-plant", "--workers", 2, "--generations", 10**12, "--json"


@pytest.fixture(autouse=True)
def no_pool_is_left():
    yield
    ProcessPool.close_kept()


def on_processes(shop=STEEL, monitor=None, **parameters):
    request = Request("piga", None, 1, Budget(generations=300), None, parameters, 2, host=COMMAND_LINE)
    return run(shop, request, monitor)


def course(result):
    trace = [point._replace(seconds=0) for point in result.trace]
    return result.operations, result.evaluations, result.generations, trace


def workers():
    return {child.pid for child in multiprocessing.active_children()}


class Killer(Monitor):
    """Kills one of the run's processes at the first fusion."""

    killed = False

    def progress(self, share, best):
        if not self.killed:
            self.killed = True
            pool = list(map(psutil.Process, workers()))
            pool[0].kill()
            wait_for(lambda: all(map(is_gone, pool)))  # else the other might do the whole run unnoticed


def test_one_pool_serves_many_runs_with_the_values_of_one_thread():
    on_processes(population=200, islands=5)
    pool = workers()
    assert len(pool) == 2
    for seed, parameters in enumerate([{}, {"islands": 5}, {"fusion_interval": 7}, {"population": 9}]):
        shop = random_shop(seed, jobs=5 + seed)
        result, alone = on_processes(shop, **parameters), solve(shop, parameters=parameters)
        assert (course(result), result.workers) == (course(alone), 2)
    assert workers() == pool


def test_a_run_that_reaches_zero_ends_alike():
    shop = replace(STEEL, jobs=tuple(Job(job.name, due=330) for job in STEEL.jobs))
    result = run(shop, Request("piga", "tardiness", workers=2, host=COMMAND_LINE))
    assert result.value == 0 and course(result) == course(solve(shop, objective="tardiness"))


def test_cpu_time_counts_every_process(monkeypatch):
    measured = ProcessPool.map
    monkeypatch.setattr(ProcessPool, "map", lambda *given: [(value, 100) for value, _ in measured(*given)])
    assert on_processes().cpu_seconds // 100 == 2 * 3  # islands × epochs


def test_the_pool_is_ready_before_the_clock_starts(monkeypatch):
    from hfsp_cli.algorithms.genetic import islands

    search = islands.run_islands

    def watched(task, parameters):
        assert task.instance.name == "toy" or ProcessPool.kept._is_set_up
        return search(task, parameters)

    monkeypatch.setattr(islands, "run_islands", watched)
    assert on_processes().workers == 2


def test_a_killed_process_is_replaced_and_changes_no_value():
    with pytest.warns(UserWarning, match="died; its work is done again"):
        assert course(on_processes(monitor=Killer())) == course(solve(STEEL))


def counter_that_dies_once(memory, marker, _):
    def count(cell):
        memory[cell] += 1
        if cell and not marker.exists():
            marker.touch()
            os._exit(1)

    return count


def test_half_done_work_of_a_dead_process_is_undone_before_the_retry(tmp_path):
    pool = ProcessPool.ready_for(2, parallel.Setup(counter_that_dies_once, tmp_path / "died", None, 2))
    with pytest.warns(UserWarning, match="died"):
        pool.map([(0,), (1,)])
    assert pool.memory.tolist() == [1, 1]


def test_processes_that_keep_dying_end_the_run_with_a_message(monkeypatch):
    on_processes()

    def die(*_):
        raise parallel.BrokenProcessPool

    monkeypatch.setattr(ProcessPool, "_start_processes", die)
    with pytest.warns(UserWarning), pytest.raises(HfspError, match=f"died {ATTEMPTS} times.*--workers 1"):
        on_processes(monitor=Killer())


@pytest.mark.parametrize("fault", [NotImplementedError("no semaphores"), BlockingIOError("no processes")])
def test_threads_stand_in_where_a_process_can_not_be_started(monkeypatch, fault):
    start = multiprocessing.process.BaseProcess.start

    def start_only_one(process):
        if workers():
            raise fault
        start(process)

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", start_only_one)
    result = on_processes()
    assert (course(result), result.workers) == (course(solve(STEEL)), 2)
    wait_for(lambda: not workers())


def test_library_calls_start_no_process(monkeypatch):
    monkeypatch.setattr("hfsp_cli.experiment.config.settings.available_cores", lambda: 2)
    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", pytest.fail)
    assert solve(STEEL, workers=2).workers == 2
    assert list(compare(config=PAPER, runs=1).to_frame(runs=True).cores) == [1, 1, 2]


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_the_papers_config_gives_each_island_a_process(launch, hfsp_json):
    one_core = hfsp_json("compare", "--config", PAPER, "--workers", 1)
    document, _ = finish(launch("compare", "--config", PAPER, "--json"))
    assert values(document) == values(one_core)
    assert [run["cores"] for run in document["runs"]] == [1] * 20 + [2] * 10
    endless = launch("compare", "--config", PAPER, "--algos", "piga", "--workers", 2, "--generations", 10**12)
    searching(endless, 2)


def test_ctrl_c_keeps_the_best_schedule_and_leaves_no_process(launch):
    process = launch(*ENDLESS)
    islands = searching(process, 2)
    assert len(process.children(recursive=True)) == 2
    os.killpg(process.pid, signal.SIGINT)
    document, _ = finish(process, 130)
    assert (document["status"], document["workers"]) == ("interrupted", 2)
    assert document["value"] <= solve(STEEL, generations=0).value
    assert all(map(is_gone, islands))


def test_no_island_outlives_a_killed_command(launch):
    process = launch(*ENDLESS)
    islands = searching(process, 2)
    process.kill()
    wait_for(lambda: all(map(is_gone, islands)))
