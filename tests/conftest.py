"""The fixtures that all tests share, and the settings that keep the suite quick."""

import gc
import json
import os
import shutil

import pytest
from click.testing import CliRunner

from hfsp_cli.cli.main import main
from tests.fork_server import Forked

# Collecting walks numba's millions of objects, and idle BLAS threads slow every start.
gc.set_threshold(100_000, 20, 100)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Of two workers, one starts at the top and compiles the kernels, and the other in the middle, on tests that
# need none. So they seldom compile the same kernel.
FOLDER_ORDER = ("algorithms", "kernels", "cli", "user", "tests", "experiment", "model", "formats", "report")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: FOLDER_ORDER.index(item.path.parent.name))


@pytest.fixture(autouse=True)
def small_pictures(request, monkeypatch):
    """Only the tests of the plots themselves look at their pixels."""
    if request.path.name not in ("test_plots.py", "test_paper_output.py"):
        monkeypatch.setattr("hfsp_cli.report.plots.style.MOST_PIXELS", 100_000)


@pytest.fixture
def hfsp(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and holds it to its exit code. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, code=0):
        outcome = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code == code, outcome.output
        return outcome

    return invoke


@pytest.fixture
def hfsp_json(hfsp):
    return lambda *arguments: json.loads(hfsp(*arguments, "--json").stdout)


@pytest.fixture
def launch():
    """Starts `hfsp` as a process in a group of its own; whatever is left of it ends with the test."""
    started = []

    def start(*arguments):
        started.append(Forked("hfsp_cli", list(map(str, arguments)), "."))
        return started[-1]

    yield start
    for process in started:
        process.close()


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium that makes no connections of its own, in a time zone far from UTC."""
    chromium = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver on the PATH")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in (
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-dev-shm-usage",
        "--window-size=1400,1500",
        f"--user-data-dir={tmp_path_factory.mktemp('chromium')}",
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ):
        options.add_argument(flag)
    service = webdriver.ChromeService(driver, env={**os.environ, "TZ": "Asia/Shanghai"})
    with webdriver.Chrome(options, service) as chrome:
        yield chrome
