"""What the commands on one instance share: flags over a config, a clock, the search and the saving."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from hfsp_cli.algorithms import run
from hfsp_cli.algorithms.registry import get_algorithm
from hfsp_cli.algorithms.replanning.replanner import Replanner
from hfsp_cli.algorithms.run import Request
from hfsp_cli.algorithms.user.tracebacks import user_fault
from hfsp_cli.api.folders import Destination, folder_name
from hfsp_cli.api.problem import COMMAND_LINE
from hfsp_cli.cli.inputs import load
from hfsp_cli.cli.output import ProgressMonitor, console, note, print_json, say, warn
from hfsp_cli.cli.signals import INTERRUPTED, exit_on_signals
from hfsp_cli.experiment.config.reader import read_config
from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.formats.sheets.books import is_table_file
from hfsp_cli.formats.values.clock import Clock, make_clock
from hfsp_cli.model.errors import HfspError, InputError, failure_text
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.result import Result
from hfsp_cli.model.units import spell_moment
from hfsp_cli.report.result.report import Report, Writer
from hfsp_cli.runtime.monitor import Monitor, stop_on_signals


@dataclass(frozen=True)
class Invocation:
    config: Config
    instance: Instance
    clock: Clock | None
    as_json: bool

    @classmethod
    def read(
        cls,
        instance: str | Sequence[str] | None,
        config: Path | None,
        start: str | None,
        as_json: bool,
        algo: str | None = None,
        **flags: Any,
    ) -> "Invocation":
        """Read the config and the instance that the arguments name. `flags` go to `Config.override`."""
        named = [instance] if isinstance(instance, str) else instance
        flags |= {"instances": named or None, "algorithms": None if algo is None else [algo]}
        merged = read_config(config).override(host=COMMAND_LINE, **flags)
        if as_json and flags["out"] is None:
            merged = replace(merged, out=None)
        shop = load(_only_instance(merged), dict(merged.reading)).instance
        if merged.objective == "tardiness" and all(job.due is None for job in shop.jobs):
            warn("no job has a due date, so every schedule has a tardiness of 0.")
        start = start or merged.reading.get("start") or (spell_moment(shop.start) if shop.start else None)
        clock = None if start is None else make_clock(start, shop.time_unit)
        if clock:
            clock.at(shop.time(shop.horizon))  # refuses now what would not fit the calendar later
        return cls(merged, shop, clock, as_json)

    @property
    def saves(self) -> bool:
        return self.config.out is not None or not self.as_json

    def destination(self, label: str, request: Any) -> Destination | None:
        """Return where to save, if anywhere. `request` is all else that tells this command from another."""
        if not self.saves:
            return None
        identity = (label, self.instance.name, self.instance.fingerprint, request)
        name = folder_name(self.instance.name, label)
        return Destination.choose(self.config.out, name, identity, note, warn)

    def request(self, default: str) -> Request:
        """Return the one run that is asked for. `default` runs unless a flag or the config names another."""
        request = self.config.single_request(self.instance, default)
        counts_generations = get_algorithm(request.algorithm).counts_generations
        if "generations" in self.config.forced_limits and not counts_generations:
            warn(f"{request.algorithm} has no generations, so --generations does not limit it.")
        return request

    def search(
        self,
        request: Request,
        label: str,
        report: Callable[[Result], Report],
        replanner: Replanner | None = None,
    ) -> None:
        """Run one search behind a progress bar, then show and save its report. `label` names bar and folder.

        With a `replanner`, the search is for what remains of an earlier plan.
        """
        version = getattr(request.algorithm, "digest", request.algorithm)  # an edit makes it another command
        identity = vars(request) | {"algorithm": version, "budget": asdict(request.budget), "workers": None}
        del identity["host"]
        if replanner:
            record = replanner.replanning
            identity["earlier"] = record.to_dict(), record.now, replanner.fixed_operations
        destination, monitor = self.destination(label, identity), ProgressMonitor(label)
        name = str(request.algorithm)
        with exit_on_signals(), _showing_user_traceback(name):
            (replanner.prepare if replanner else partial(run.prepare, self.instance))(request, monitor)
        with stop_on_signals(monitor):
            with _showing_user_traceback(name), monitor:
                result = (replanner.run if replanner else partial(run.run, self.instance))(request, monitor)
            if result.cut_short:
                warn(f"{name} was cut short: the budget ended before NEH had inserted every job.")
            self.hand_over(report(result), destination, monitor)

    def hand_over(self, report: Report, destination: Destination | None, monitor: Monitor) -> None:
        """Save, print and draw a report. The data goes first, so that a Ctrl-C while drawing loses nothing.

        Call it within `stop_on_signals(monitor)`; it exits with 130 after a signal.
        """
        try:
            # Afresh, so that a signal during the search makes no later one fatal.
            with stop_on_signals(monitor):
                folder = destination.save(report.save_data) if destination else None
        except HfspError as error:
            print_json(report.to_dict())
            raise HfspError(f"{error} They are printed above, as JSON: copy them into a file.") from None
        try:
            if self.as_json:
                print_json(report.to_dict())
            else:
                report.print(console())
        finally:
            if folder:
                (note if self.as_json else say)(f"Saved in {folder}")
        if folder:
            _write_all(list(report.further_files(folder, self.config.plots, hurry=monitor.stopped)), folder)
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


@contextmanager
def _showing_user_traceback(label: str) -> Iterator[None]:
    """Show a fault in a user's algorithm from the first frame of their code."""
    try:
        yield
    except Exception as error:
        if not (fault := user_fault(error)):
            raise
        for line in fault.traceback.split("\n"):
            note(line)
        raise HfspError(f"{label} failed: {fault.summary}") from None


def _only_instance(config: Config) -> Sequence[str]:
    """Return the one instance named: a file, a folder, or the tables of one order book."""
    if len(config.instances) == 1 or (config.instances and all(map(is_table_file, config.instances))):
        return config.instances
    problem = f"{len(config.instances)} instances are named" if config.instances else "no instance is named"
    hint = "Name a file, the tables of one order book, or a bundled instance such as steel-plant."
    raise InputError(problem, hint, config.file)
