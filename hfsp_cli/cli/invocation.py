"""What `solve`, `evaluate` and `front` share: flags over a config, one instance, a clock and a folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from hfsp_cli.api.folders import Destination, folder_name
from hfsp_cli.api.problem import COMMAND_LINE
from hfsp_cli.cli.inputs import load
from hfsp_cli.cli.output import note, warn
from hfsp_cli.experiment.config.reader import read_config
from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.formats.sheets.books import is_table_file
from hfsp_cli.formats.values.clock import Clock, make_clock
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.units import spell_moment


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
        no_plots: bool,
        as_json: bool,
        **flags: Any,
    ) -> "Invocation":
        """Read the config and the instance that the arguments name. `flags` go to `Config.override`."""
        named = [instance] if isinstance(instance, str) else instance
        merged = (read_config(config) if config else Config()).override(
            instances=named or None, plots=False if no_plots else None, host=COMMAND_LINE, **flags
        )
        if as_json and flags["out"] is None:
            merged = replace(merged, out=None)
        shop = load(_only_instance(merged), dict(merged.reading))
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
        return Destination.choose(
            self.config.out, folder_name(self.instance.name, label), identity, note, warn
        )


def _only_instance(config: Config) -> Sequence[str]:
    """Return the one instance named: a file, a folder, or the tables of one order book."""
    if len(config.instances) == 1 or (config.instances and all(map(is_table_file, config.instances))):
        return config.instances
    problem = f"{len(config.instances)} instances are named" if config.instances else "no instance is named"
    hint = "Name a file, the tables of one order book, or a bundled instance such as steel-plant."
    raise InputError(problem, hint, config.file)
