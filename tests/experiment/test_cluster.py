"""A real Dask scheduler and workers, which these tests start on loopback."""

import importlib
import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from hfsp_cli import InputError, compare
from hfsp_cli.experiment.running.runner import Runner
from tests.experiment.helpers import PATIENCE, records, values, wait_for, write, write_shop
from tests.fork_server import Forked

distributed = pytest.importorskip("distributed")


@contextmanager
def dask(*arguments, folder, **variables):
    """In a folder of its own, so that a worker sees none of the experiment's files."""
    folder.mkdir(exist_ok=True)
    command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
    command += ["--dashboard-address", "127.0.0.1:0"]
    if variables:  # those must be there when Python starts
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen(command, cwd=folder, env={**os.environ, **variables}, **quiet)
    else:
        process = Forked("dask", command[3:], folder)
    try:
        yield process
    finally:
        if process.poll() is None:
            process.kill()
        process.communicate()


def worker(address, folder, **variables):
    return dask(
        "worker", address, "--nthreads", 2, "--no-nanny", "--local-directory", ".", folder=folder, **variables
    )


@contextmanager
def scheduler(folder):
    file = folder / "scheduler.json"
    with dask("scheduler", "--port", 0, "--scheduler-file", file, folder=folder) as process:
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        yield json.loads(file.read_text())["address"], process


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with scheduler(tmp_path_factory.mktemp("scheduler")) as (address, _):
        yield address
    # Dask never ends this thread, and beside it later tests could not fork their workers.
    if threads := getattr(distributed.Future, "_cb_executor", None):
        threads.shutdown()
        distributed.Future._cb_executor = None


@contextmanager
def workers(address, count, folder, **variables):
    with distributed.Client(address, set_as_default=False) as client, ExitStack() as stack:
        wait_for(lambda: not client.nthreads())
        started = [
            stack.enter_context(worker(address, folder / f"worker-{n}", **variables)) for n in range(count)
        ]
        wait_for(lambda: len(client.nthreads()) == count)
        yield started, client


def test_values_equal_the_local_ones_though_a_worker_is_killed(address, launch, tmp_path):
    shop = write_shop("shop.json", 3, jobs=14)
    local = compare([shop, "steel-plant"], "ga,piga", runs=16, generations=300, objective="flowtime")
    flags = "--algos", "ga,piga", "--runs", 16, "--generations", 300, "--objective", "flowtime"
    with workers(address, 2, tmp_path) as (started, client):
        process = launch(
            "compare",
            shop,
            "steel-plant",
            *flags,
            "--scheduler",
            address,
            "--out",
            "out",
            "--no-plots",
            "--json",
        )
        wait_for(lambda: records("out"))
        started[0].suspend()  # so that it surely holds work when it dies
        wait_for(lambda: len(records("out")) >= 20)
        assert max(map(len, client.processing().values())) == 1
        started[0].kill()
        stdout, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == 0, stderr
    assert values(json.loads(stdout)) == values(local.to_dict())
    assert len(records("out")) == 64
    assert not list(tmp_path.glob("worker-*/**/*.json"))


def test_users_code_runs_on_a_worker_that_lacks_its_files(address, tmp_path, monkeypatch):
    write("lab/__init__.py", "")
    write("lab/draws.py", "def draw(rng):\n    return rng.permutation(12)")
    write("lab/mine.py", "from .draws import draw\ndef search(p, rng):\n    while 1: p.evaluate(draw(rng))")
    write("bad.py", "def search(problem, rng):\n    return 1 / 0  # here")
    write("needy.py", "import importlib\nimportlib.import_module('bad')\ndef search(p, rng): ...")
    monkeypatch.syspath_prepend(tmp_path)
    imported = {"name": "imported", "algorithm": importlib.import_module("lab.mine").search}
    sound, quick = ["lab/mine.py:search", "lab.mine:search", imported], {"runs": 2, "max_evaluations": 30}
    local = values(compare(algorithms=sound, **quick).to_dict())
    monkeypatch.setattr(Runner, "run", hiding(Runner.run, "lab", "bad.py", "needy.py"))
    with workers(address, 1, tmp_path), pytest.warns(UserWarning, match="1 / 0  # here"):
        named = ["needy.py:search", "bad.py:search", *sound]
        document = compare(algorithms=named, scheduler=address, **quick).to_dict()
    for name in ("lab", "lab.draws", "lab.mine"):
        del sys.modules[name]
    assert values(document)[4:] == local
    assert "No module named 'bad'" in document["runs"][0]["error"]
    assert document["runs"][2]["error"] == "ZeroDivisionError: division by zero (bad.py, line 2)"


def hiding(run, *names):
    """A worker on this machine could otherwise read the files by their paths."""

    def hidden(*arguments):
        for name in names:
            Path(name).rename(f"{name}.gone")
        return run(*arguments)

    return hidden


def test_ctrl_c_saves_the_best_and_a_killed_command_frees_the_worker(address, launch, tmp_path):
    endless = "compare", "--algos", "ga", "--generations", 10**12, "--scheduler", address, "--out", "out"
    with workers(address, 1, tmp_path) as ((busy,), client):

        def until_searching():
            wait_for(lambda: any("perform" in str(tasks) for tasks in client.processing().values()))
            spent = busy.cpu_times().user
            wait_for(lambda: busy.cpu_times().user > spent + 0.3)

        process = launch(*endless)
        wait_for(Path("out/config.yaml").exists)
        until_searching()
        process.kill()
        process.communicate()
        assert compare(algorithms="ga", runs=1, scheduler=address).rows[0].runs == 1
        process = launch(*endless)
        until_searching()
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=PATIENCE)
    assert process.returncode == 130
    assert [json.loads(path.read_text())["status"] for path in records("out")] == ["interrupted"]


def test_a_scheduler_that_dies_gets_a_message_and_the_runs_so_far_stay(launch, tmp_path):
    with scheduler(tmp_path / "scheduler") as (address, doomed), worker(address, tmp_path / "worker"):
        with distributed.Client(address, set_as_default=False) as client:
            wait_for(client.nthreads)
        process = launch(
            "compare", "--runs", 10_000, "--scheduler", address, "--scheduler-timeout", 3, "--out", "out"
        )
        wait_for(lambda: records("out"))
        doomed.kill()
        _, stderr = process.communicate(timeout=PATIENCE)
    assert process.returncode == 1
    assert "no longer answers" in stderr
    assert "Traceback" not in stderr


def test_no_workers_get_a_message(address, hfsp, tmp_path):
    with workers(address, 0, tmp_path):
        result = hfsp("compare", "--scheduler", address, "--scheduler-timeout", 2, code=2)
    assert "no workers" in result.stderr
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("start_up", "words"),
    [
        ("import hfsp_cli.model.version as v; v.__version__ = '0.0.1'", "another version, hfsp 0.0.1"),
        ("import sys; sys.modules['hfsp_cli'] = None", "can't run hfsp"),
    ],
    ids=["another", "none"],
)
def test_a_worker_without_this_version_gets_a_message_and_lives(address, hfsp, tmp_path, start_up, words):
    write("site/sitecustomize.py", start_up)
    with workers(address, 1, tmp_path, PYTHONPATH=str(tmp_path / "site")) as (_, client):
        assert words in hfsp("compare", "--scheduler", address, code=2).stderr
        assert len(client.nthreads()) == 1


def test_a_function_object_is_not_sent_to_another_python(address, tmp_path):
    """Its bytecode would crash the worker. Built-in algorithms still run, with their islands on threads."""
    write(
        "site/sitecustomize.py", "import platform; platform.python_version_tuple = lambda: ('3', '99', '0')"
    )
    with workers(address, 1, tmp_path, PYTHONPATH=str(tmp_path / "site")):
        with pytest.raises(InputError, match=r"runs Python 3\.99\.0.*mine\.py:search"):
            compare(algorithms=lambda problem, rng: None, scheduler=address)
        remote = compare(algorithms="piga", runs=1, cores=2, scheduler=address).to_dict()
    assert values(remote) == values(compare(algorithms="piga", runs=1).to_dict())
    assert remote["runs"][0]["cores"] == 2


@pytest.mark.parametrize("listening", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_scheduler_gets_a_message(hfsp, listening):
    with socket.socket() as port:
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
        result = hfsp("compare", "--scheduler", address, "--scheduler-timeout", 0.3, code=2)
    assert f"no Dask scheduler answers at {address}" in result.stderr


@pytest.mark.parametrize("takes_clients", [False, True])
def test_another_version_of_dask_is_named_and_not_the_address(hfsp, takes_clients):
    """An older scheduler does not know all the arguments that a client sends."""
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        cluster.scheduler.handlers["versions"] = lambda: {"packages": {"distributed": "2024.1.0"}}
        if not takes_clients:
            cluster.scheduler.handlers["identity"] = lambda: 1 / 0
        result = hfsp("compare", "--scheduler", cluster.scheduler_address, "--scheduler-timeout", 1, code=2)
    assert "Dask 2024.1.0" in result.stderr and distributed.__version__ in result.stderr
    assert "no Dask scheduler" not in result.stderr
