"""The setups before a machine's first job."""

from dataclasses import replace

import numpy as np

from hfsp_cli.formats.sheets.grid import Grid, text_of
from hfsp_cli.formats.tables.amounts import Amounts, Strip
from hfsp_cli.formats.tables.cells import is_blank
from hfsp_cli.formats.tables.headings import role_of, split_unit, unit_in
from hfsp_cli.formats.tables.labels import Names
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import suggest


def apply_initial_setups(draft: Draft, grid: Grid, amounts: Amounts) -> None:
    """Set the initial setups from a table with a row per job or family, and a column per stage or all."""
    stages, rows = Names([stage.name for stage in draft.stages]), range(1, grid.height)
    labels = Names([text_of(cell) for cell in grid.columns[0][1:]])
    places = [labels.find(job.name) for job in draft.jobs]
    for index, job in enumerate(draft.jobs):
        places[index] = labels.find(job.family or "") if places[index] is None else places[index]
        if places[index] is None:
            raise grid.error(0, 0, f"job '{job.name}' has no initial setup", "Add a row, with 0 for none.")
    for column, header in enumerate(grid.rows[0][1:], 1):
        name, unit = split_unit(header)
        stage = stages.find(header) if stages.find(header) is not None else stages.find(name)
        if stage is None and not (grid.width == 2 and (role_of(header) or is_blank(header))):
            hint = suggest(name, [stage.name for stage in draft.stages])
            raise grid.error(0, column, f"there is no stage '{name}'", hint)
        times = amounts.read(Strip(grid, column, rows, unit or unit_in([*grid.titles, grid.name])))
        set_initial_setups(draft, stage, [times[place or 0] for place in places])
    draft.notes.append(f"initial setups from {grid.source}")


def set_initial_setups(draft: Draft, stage: int | None, times: list[int]) -> None:
    for index in range(len(draft.stages)) if stage is None else [stage]:
        draft.stages[index] = replace(draft.stages[index], initial_setups=np.array(times, np.int64).clip(0))
