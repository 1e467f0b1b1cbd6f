"""Handing over what was found. The data is saved first, so that a Ctrl-C while drawing loses nothing."""

from pathlib import Path

import click

from hfsp_cli.api.folders import Destination, failure_text
from hfsp_cli.cli.invocation import Invocation
from hfsp_cli.cli.output import console, note, print_json, say
from hfsp_cli.cli.progress import ProgressMonitor
from hfsp_cli.cli.signals import INTERRUPTED, exit_on_signals
from hfsp_cli.model.errors import HfspError, InputError
from hfsp_cli.report.result.report import Report, Writer
from hfsp_cli.runtime.monitor import Monitor, stop_on_signals


def hand_over(
    report: Report, invocation: Invocation, destination: Destination | None, monitor: Monitor
) -> None:
    """Save, print and draw. Call it within `stop_on_signals(monitor)`; it exits with 130 after a signal."""
    try:
        with stop_on_signals(monitor):  # afresh, so that a signal during the search makes no later one fatal
            folder = destination.save(report.save_data) if destination else None
    except HfspError as error:
        print_json(report.to_dict())
        raise HfspError(f"{error} They are printed above, as JSON: copy them into a file.") from None
    try:
        if invocation.as_json:
            print_json(report.to_dict())
        else:
            report.print(console())
    finally:
        if folder:
            (note if invocation.as_json else say)(f"Saved in {folder}")
    if folder:
        _write_all(list(report.further_files(folder, invocation.config.plots, hurry=monitor.stopped)), folder)
    if monitor.stopped:
        note("Interrupted: this is the best so far.")
        raise click.exceptions.Exit(INTERRUPTED)


def _write_all(steps: list[Writer], folder: Path) -> None:
    """Write each further file behind a progress bar. One that fails does not cost the others."""
    failures = []
    with exit_on_signals(), ProgressMonitor("Saving") as bar:
        for done, step in enumerate(steps):
            bar.show(done / len(steps), "workbooks and plots")
            try:
                step()
            except (OSError, InputError) as error:
                failures.append(failure_text(error))
    if failures:
        raise HfspError(f"{'; '.join(failures)}. The JSON and CSV files in {folder} hold all that was found.")
