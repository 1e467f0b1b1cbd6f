"""`hfsp report`: an experiment's tables and plots again, from its stored runs."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from hfsp_cli.cli import options
from hfsp_cli.cli.flag_groups import flag_group
from hfsp_cli.cli.output import console, note, print_json, say, warn
from hfsp_cli.formats.files import check_writable
from hfsp_cli.model.errors import HfspError, InputError

if TYPE_CHECKING:
    from hfsp_cli.experiment.results.comparison import Comparison

PAGE_WIDTH = 80  # of output that goes to a file or a pipe

control_option = flag_group(
    "Tables and tests",
    click.option(
        "--control", metavar="NAME", help="Test this algorithm against each other one, not all pairs."
    ),
)


@click.command("report")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option("--instance", metavar="NAME", help="Report on this instance alone, into a folder of its own.")
@control_option
@options.output_options
def command(
    folder: Path, instance: str | None, control: str | None, out: Path | None, no_plots: bool, as_json: bool
) -> None:
    """Make an experiment's tables and plots again, without solving.

    FOLDER is one that `hfsp compare` saved into; the experiment need not have ended.
    """
    from hfsp_cli.experiment.design import slug
    from hfsp_cli.experiment.results.comparison import read_comparison

    comparison, home = read_comparison(folder, warn), folder
    if control is not None:
        comparison = comparison.against(control)
    if instance is not None:
        comparison, home = comparison.only(instance), folder / f"instance-{slug(instance)}"
    target = out or (None if as_json else home)
    if target:
        check_writable(target)
        if target.resolve() != home.resolve():
            _claim_folder(target, comparison)
    show(comparison, as_json)
    if target:
        save(target, comparison, not no_plots, as_json)


def _claim_folder(target: Path, comparison: "Comparison") -> None:
    """Mark a folder as this experiment's report, and refuse one that holds any other results."""
    from hfsp_cli.experiment.storage.folder import taken_names

    mark = target / ".hfsp-report"
    keys = " ".join(comparison.design.distinct_cells)
    ours = mark.is_file() and set(mark.read_text(errors="replace").split()) <= set(keys.split())
    if (taken := taken_names(target)) and not ours:
        problem = f"this folder already holds other results ({taken[0]})"
        raise InputError(problem, "Name another with --out.", str(target))
    target.mkdir(parents=True, exist_ok=True)
    mark.write_text(keys)


def show(comparison: "Comparison", as_json: bool) -> None:
    """Print a comparison as tables, or as JSON."""
    from hfsp_cli.report.experiment.terminal import print_comparison

    if as_json:
        print_json(comparison.to_dict())
    else:
        print_comparison(console(piped_width=PAGE_WIDTH), comparison)


def save(folder: Path, comparison: "Comparison", plots: bool, as_json: bool) -> None:
    """Save a comparison's report, and say where."""
    from hfsp_cli.report.experiment.saving import save_report

    try:
        folder.mkdir(parents=True, exist_ok=True)
        save_report(folder, comparison, plots, warn)
    except OSError as error:
        raise HfspError(
            f"{error.filename or folder}: the report can't be saved ({error.strerror}). The runs are stored: "
            f"once the file is closed or there is room, `hfsp report {comparison.folder}` makes it again."
        ) from error
    what = "report" if plots else "tables"
    (note if as_json else say)(f"Saved the {what} in {folder}")
