"""pandas DataFrames as grids, as if each were saved as a sheet."""

import sys
from collections.abc import Mapping
from typing import Any

from hfsp_cli.formats.sheets.grid import Cell, Grid, whole_grid
from hfsp_cli.formats.sheets.workbooks import Book, to_cell


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has a frame has done so
    return pandas is not None and isinstance(source, pandas.DataFrame)


def read_frames(frames: Mapping[Any, Any]) -> Book:
    """Return DataFrames as a book, with their keys as the names of its sheets."""
    return Book([_frame_to_grid(str(name), frame) for name, frame in frames.items()])


def _frame_to_grid(name: str, frame: Any) -> Grid:
    import pandas as pd

    # Unnamed whole numbers are pandas' own count of the rows, unless they label the columns too.
    is_counted = frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index)
    if not is_counted or (not isinstance(frame.index, pd.RangeIndex) and frame.index.equals(frame.columns)):
        frame = frame.rename_axis([label or "" for label in frame.index.names])
        frame = frame.reset_index(allow_duplicates=True)
    levels = 0 if isinstance(frame.columns, pd.RangeIndex) else frame.columns.nlevels
    header = [frame.columns.get_level_values(level) for level in range(levels)]
    lines = (*header, *frame.astype(object).itertuples(index=False))
    return whole_grid("", name, [[_frame_cell(value, pd) for value in line] for line in lines])


def _frame_cell(value: Any, pd: Any) -> Cell:
    if not pd.api.types.is_scalar(value):
        return str(value)
    if pd.isna(value) or (isinstance(value, str) and value.startswith("Unnamed: ")):
        return ""
    if isinstance(value, pd.Timestamp):
        return to_cell(value.tz_localize(None).to_pydatetime(warn=False))
    if isinstance(value, int) and abs(value) >= 10**15:  # an order number, which a float would round
        return str(value)
    try:
        return to_cell(value)
    except TypeError:
        return str(value)
