import subprocess
import sys

import psutil
import pytest

from tests.cli.conftest import hfsp, hfsp_json  # noqa: F401
from tests.report.conftest import browser  # noqa: F401


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def one_core_by_default(monkeypatch):
    """Beside the threads that other tests leave, workers can't be forked and take seconds to start."""
    for module in ("running.steps", "config.settings"):
        monkeypatch.setattr(f"hfsp_cli.experiment.{module}.available_cores", lambda: 1)


@pytest.fixture
def launch():
    """Starts `hfsp` as a real process in a group of its own; whatever is left of it ends with the test."""
    started = []

    def start(*arguments, **options):
        command = [sys.executable, "-m", "hfsp_cli", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(psutil.Popen(command, start_new_session=True, **pipes, **options))
        return started[-1]

    yield start
    for process in started:
        if process.poll() is None:
            process.kill()
            process.communicate()
