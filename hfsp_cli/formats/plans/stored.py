"""A plan as it was saved: a folder, a result, or a work list that may have been edited since."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from hfsp_cli.formats.files import PathLike
from hfsp_cli.formats.options import Reading
from hfsp_cli.formats.plans.results import parse_operations, parse_result, read_result, result_entries
from hfsp_cli.formats.sheets.books import is_frame, read_book, read_frames
from hfsp_cli.formats.sheets.workbooks import Book
from hfsp_cli.formats.text.documents import Node, read_document
from hfsp_cli.formats.values.clock import parse_start
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import Instance
from hfsp_cli.model.replanning import EarlierPlan
from hfsp_cli.model.result import Result
from hfsp_cli.model.schedule import Operation
from hfsp_cli.model.units import spell_moment, unit_of

if TYPE_CHECKING:
    from pandas import DataFrame

    from hfsp_cli.formats.plans.work_lists import WorkList

PlanSource: TypeAlias = "Result | PathLike | DataFrame"

RESULT_FILE = "result.json"
WORK_LIST_FILES = ("schedule.xlsx", "schedule.csv")
_FLAGS_FOR_WORK_LISTS = ("decimal", "encoding", "start")


class StoredPlan:
    """A saved plan. It is opened before the shop, since it knows time 0 and the families that have left."""

    def __init__(self, source: "PlanSource", options: Mapping[str, Any] | None = None) -> None:
        """Locate the plan, and keep those of the shop's reading `options` that concern any table."""
        self.options = {key: options[key] for key in _FLAGS_FOR_WORK_LISTS if options and key in options}
        self.given = source if isinstance(source, Result) else None
        self._frame = source if is_frame(source) else None
        is_path = isinstance(source, str | os.PathLike)
        self.path = Path(source) if isinstance(source, str | os.PathLike) else Path()
        self.is_folder = is_path and os.path.isdir(self.path)  # noqa: PTH112 (never raises)
        if self.is_folder:
            files = (self.path / name for name in (RESULT_FILE, "front.json", *WORK_LIST_FILES))
            if (first := next(filter(Path.exists, files), None)) is None:
                hint = "Name the folder that a plan was saved in, or the file of a schedule."
                raise InputError(f"this folder has no {RESULT_FILE} and no schedule", hint, str(self.path))
            self.path = first
        self.file = str(self.path) if is_path else ""
        self.is_work_list = not self.given and self.path.suffix.lower() not in (".json", ".yaml", ".yml")

    @cached_property
    def document(self) -> Node:
        return read_document(self.path)

    @cached_property
    def book(self) -> Book:
        if self._frame is not None:
            return read_frames({"": self._frame})
        return read_book(self.path, self.options.get("encoding"))

    @cached_property
    def result(self) -> Result | None:
        """The result itself, or that in a work list's folder; None for a front or a bare schedule."""
        if self.given:
            return self.given
        if not self.is_work_list:
            has_metrics = {"value", "metrics"} & set(self.document.entries())
            return parse_result(self.document) if has_metrics else None
        if not self.file:
            return None
        with suppress(InputError):
            beside = read_result(self.path.with_name(RESULT_FILE))
            if self._work_list_clock is None or beside.start in (None, self._work_list_clock[0]):
                return beside
        return None

    @cached_property
    def _work_list_clock(self) -> tuple[str, str] | None:
        from hfsp_cli.formats.plans.work_lists import clock_of_work_list

        return clock_of_work_list(self.book) if self.is_work_list else None

    @cached_property
    def clock(self) -> tuple[str | None, str]:
        """Time 0 and the unit, as far as they are known. An older result leaves them to its schedule."""
        result, clock = self.result, self._work_list_clock
        if result and not result.start and self.is_folder and not self.is_work_list:
            with suppress(InputError):
                clock = StoredPlan(self.path.with_name("schedule.csv"))._work_list_clock
        if result and (result.start or not clock):
            return result.start, result.time_unit
        return clock or (None, "")

    @cached_property
    def families(self) -> dict[str, str]:
        from hfsp_cli.formats.plans.work_lists import families_in

        recorded = self.result.families if self.result else None
        return dict(recorded or (families_in(self.book) if self.is_work_list else {}))

    def shop_options(self, options: Mapping[str, Any], is_earlier: bool = False) -> dict[str, Any]:
        """Return the shop's reading options plus this plan's families and time 0, fixed if `is_earlier`."""
        start, replanning = self.clock[0], self.result.replanning if self.result else None
        asked = options.get("start")
        if is_earlier and start and asked and parse_start(asked) != parse_start(start):
            hint = "Drop --start: --now says how far the plan has got."
            raise InputError(f"time 0 stays that of the earlier plan, {start}", hint, place="--start")
        kept = [state.family for state in replanning.machines if state.family] if replanning else []
        if is_earlier:
            jobs = (op.job for op in self.result.operations) if self.result else ()
            kept += [*self.families.values(), *(job for job in jobs if job not in self.families)]
        added = {"start": start, "keep_families": tuple(dict.fromkeys(kept))}
        return {name: value for name, value in added.items() if value} | dict(options)

    def with_plan_clock(self, instance: Instance) -> Instance:
        """Return the shop with this plan's unit and time 0 where it has none. Refuse different ones."""
        start, unit = self.clock
        if unit and instance.time_unit and _canonical_unit(unit) != _canonical_unit(instance.time_unit):
            raise InputError(
                f"the plan's times are in {unit}, but the shop's are in {instance.time_unit}",
                f"Read the shop in the plan's unit, with --time-unit {unit}.",
                self.file,
            )
        if start and instance.start not in (None, parse_start(start)):
            hint = f'Read the shop with start="{start}", or give its path.'
            raise InputError(f"the plan's time 0 is {start}, which is not the shop's", hint, self.file)
        moment = parse_start(start) if start else instance.start
        return replace(instance, time_unit=instance.time_unit or unit, start=moment)

    def work_list(self, instance: Instance, timed: bool = True, merge_edits: bool = False) -> "WorkList":
        """Read the work list. With `merge_edits`, an edited time or clock time overrules the other."""
        from hfsp_cli.formats.plans.work_lists import read_work_list

        reading = Reading(**self.options)
        reading = replace(reading, start=spell_moment(instance.start)) if instance.start else reading
        saved = self.result.operations if self.result and merge_edits else ()
        return read_work_list(self.book, instance, reading, timed, saved)

    def rows(self, instance: Instance) -> tuple[Operation, ...]:
        """Return the operations in their listed order. A work list need not give their times."""
        if self.is_work_list:
            return tuple(self.work_list(instance, timed=False).operations)
        if self.given:
            return self.given.operations
        return parse_operations(result_entries(self.document)["operations"])

    def rows_by_time(self, instance: Instance) -> list[Operation]:
        """Return the operations by start time, or as listed if a work list has no times."""
        from hfsp_cli.formats.plans.work_lists import has_times

        is_timed = not self.is_work_list or has_times(self.book)
        rows = self.as_earlier_plan(instance).operations if is_timed else self.rows(instance)
        return sorted(rows, key=lambda operation: (operation.start, operation.end))

    def as_earlier_plan(self, instance: Instance) -> EarlierPlan:
        replanning = self.result.replanning if self.result else None
        if not self.is_work_list:
            return EarlierPlan(self.rows(instance), self.families, replanning, file=self.file)
        operations, faults, has_setups = self.work_list(instance, merge_edits=True)
        if faults:
            raise InputError(faults[0], file=self.file)
        return EarlierPlan(tuple(operations), self.families, replanning, has_setups, self.file)

    def holds(self, folder: Path) -> bool:
        """Return whether saving into `folder` would alter the folder that the plan was saved in."""
        home, target = self.path.resolve().parent, folder.resolve()
        return target.is_relative_to(home) if self.is_folder and home != Path.cwd() else target == home

    def edited_work_lists(self, instance: Instance) -> list[Path]:
        """Return the work lists in the plan's folder that no longer agree with its result."""
        if not (self.is_folder and self.result) or self.is_work_list:
            return []
        edited = []
        for path in filter(Path.exists, map(self.path.with_name, WORK_LIST_FILES)):
            with suppress(InputError):
                listed = StoredPlan(path, self.options).as_earlier_plan(instance).operations
                edited += [path] * (set(listed) != set(self.result.operations))
        return edited


def _canonical_unit(unit: str) -> str:
    return unit_of(unit) or unit
