"""A sheet of settings that hold for the whole shop: a key in one column, and its value in the next."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from hfsp_cli.formats.native.reader import INSTANCE_FORMAT
from hfsp_cli.formats.sheets.grid import Cell, Grid, text_of
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.text.documents import clean_name, wrap
from hfsp_cli.formats.values.clock import parse_moment
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.instance import SETUP_MODES, Instance

_KEYS = {key.replace("_", ""): key for key in ("format", "name", "time_unit", "setup_mode", "names", "start")}
_KEYS |= {"时间单位": "time_unit", "换模方式": "setup_mode"}
QUOTED = "in quotes"


@dataclass(frozen=True)
class ShopProperties:
    format: int | None = None
    name: str | None = None
    time_unit: str | None = None
    setup_mode: str | None = None
    names: str | None = None  # QUOTED where each name is a JSON string, since some would read as headers
    start: str | None = None

    @property
    def is_written(self) -> bool:
        """Whether the product wrote the workbook, which then means what it says."""
        return self.format is not None


def _setting_key(cell: Cell) -> str | None:
    return _KEYS.get(re.sub("[ _:-]", "", folded(cell)))


def is_settings_sheet(grid: Grid) -> bool:
    if not (0 < grid.height < 30 and grid.width > 1):
        return False
    keys = {_setting_key(row[0]) for row in grid.rows} - {None}
    is_named = folded(grid.name) == "settings"
    is_only_settings = sum(_setting_key(row[0]) is None for row in grid.rows) <= 2 or is_named
    return bool(keys & {"time_unit", "setup_mode", "start" * is_named}) and is_only_settings


def read_properties(grids: list[Grid]) -> ShopProperties:
    settings: dict[str, Any] = {}
    for grid in grids:
        for index, row in enumerate(grid.rows):
            key, value = _setting_key(row[0]), text_of(row[1])
            try:
                if key == "format" and value:
                    wrap({"format": value}).check_format(INSTANCE_FORMAT)
                    settings[key] = INSTANCE_FORMAT
                elif key == "setup_mode" and value:
                    settings[key] = wrap(re.sub("[ -]", "_", folded(value))).choice(SETUP_MODES)
                elif key == "start":
                    settings[key] = value if parse_moment(value) else None
                elif key and value:
                    settings[key] = clean_name(value) if value[0] != '"' else value
            except InputError as error:
                raise grid.error(index, 1, error.problem, error.hint) from None
    return ShopProperties(**settings)


def unquote_names(draft: Draft) -> Draft:
    def unquote(text: str) -> str:
        try:
            return clean_name(json.loads(text)) if text.startswith('"') else text
        except ValueError:
            raise InputError(f"the name {text[:40]} is not properly quoted", "Fix its quotes.") from None

    unit = draft.time_unit and unquote(draft.time_unit)
    return replace(draft, time_unit=unit, **renamed_fields(draft, unquote))


def renamed_fields(shop: Draft | Instance, rename: Callable[[str], str]) -> dict[str, Any]:
    """Return the shop's fields that hold names, with `rename` applied to each name."""
    jobs = (
        replace(job, name=rename(job.name), family=job.family and rename(job.family)) for job in shop.jobs
    )
    stages = (
        replace(
            stage,
            name=rename(stage.name),
            machines=tuple(map(rename, stage.machines)),
            set_up_for=tuple(family and rename(family) for family in stage.set_up_for),
            calendars=tuple(each and replace(each, name=rename(each.name)) for each in stage.calendars),
        )
        for stage in shop.stages
    )
    sequence = list if isinstance(shop, Draft) else tuple
    name, others = shop.name and rename(shop.name), tuple(map(rename, shop.other_families))
    return {"name": name, "jobs": sequence(jobs), "stages": sequence(stages), "other_families": others}
