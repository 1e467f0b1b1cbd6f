"""The command group: help, version, and what becomes of errors."""

import subprocess
import sys

import pytest

from hfsp_cli.algorithms.registry import ALGORITHMS
from hfsp_cli.cli import options
from hfsp_cli.cli.main import COMMANDS
from hfsp_cli.model.dispatch import MACHINE_RULES
from hfsp_cli.model.metrics import METRICS
from hfsp_cli.model.version import __version__


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "hfsp_cli", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip() for line in lines}


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "rich", "numba"}),
        (["solve", "--help"], {"numpy", "rich", "numba"}),
        (["evaluate", "steel-plant", "--json"], {"rich", "matplotlib", "pandas", "scipy.stats"}),
        (["solve", "steel-plant", "--json"], {"matplotlib", "pandas", "ortools", "plotly", "scipy.stats"}),
    ],
)
def test_a_command_imports_only_what_it_needs(arguments, unwanted):
    """This is what keeps the start quick."""
    imported = imported_by(*arguments)
    assert "click" in imported and not imported & unwanted


def test_version(hfsp):
    assert hfsp("--version").stdout == f"hfsp {__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_every_listed_command_has_help(hfsp, name):
    assert f"  {name} " in hfsp("--help").stdout
    assert f"Usage: hfsp {name}" in hfsp(name, "--help").stdout


def test_the_names_spelled_out_for_help_are_the_real_ones(hfsp):
    assert ((*options.OBJECTIVE_NAMES, "changes"), options.MACHINE_RULES) == (METRICS, MACHINE_RULES)
    assert set(ALGORITHMS) <= set(hfsp("solve", "--help").stdout.replace(",", " ").replace(".", " ").split())


def test_a_misspelt_command_gets_the_right_one(hfsp):
    assert "Did you mean 'solve'?" in hfsp("slove", code=2).stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--algo", "pgia"], "Did you mean 'piga'?"),
        (["--time-limit", "nan"], "--time-limit"),
        (["--time-limit", "0"], "above 0"),
        (["--max-makespan", "-1"], "--max-makespan"),
        (["--seed", str(2**64)], "seed"),
        (["--workers", "0"], "--workers"),
        (["--crossover-rate", "0.9,0.6"], "rising range"),
        (["--mutation-rate", "2"], "from 0 to 1"),
        (["--algo", "neh", "--islands", "3"], "islands"),
        (["--start", "03/02/2026"], "2026-03-02 06:00"),
        (["--start", "9999-12-31 23:00"], "calendar"),
        (["--config", "missing.yaml"], "missing.yaml"),
    ],
)
def test_a_bad_flag_is_named_and_nothing_is_written(hfsp, tmp_path, flags, words):
    outcome = hfsp("solve", "steel-plant", *flags, code=2)
    assert words in outcome.stderr and outcome.stdout == ""
    assert list(tmp_path.iterdir()) == []


def test_a_command_without_an_instance_says_what_to_name(hfsp):
    assert "steel-plant" in hfsp("solve", code=2).stderr


def test_control_characters_in_an_error_do_not_reach_the_terminal(hfsp):
    assert "\\x1b[2Jx.yaml" in hfsp("solve", "\x1b[2Jx.yaml", code=2).stderr
