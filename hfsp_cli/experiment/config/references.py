"""Reference values, from a table with the columns `instance` and `reference`."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from hfsp_cli.experiment.config.sources import Source
from hfsp_cli.formats.files import read_bytes
from hfsp_cli.formats.sheets.csv_writer import unguard
from hfsp_cli.formats.text.documents import wrap
from hfsp_cli.formats.text.encodings import decode
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.units import Number

COLUMNS = ("instance", "reference")


def match_references(path: Path, sources: Mapping[str, Source]) -> dict[str, Number]:
    """By label. A row may give an instance's file name, with or without its ending, or its name."""
    table = read_references(path)
    aliases = {
        label: dict.fromkeys((source.path.name, source.path.stem, label, source.instance.name))
        for label, source in sources.items()
    }
    uses = Counter(alias for names in aliases.values() for alias in names)
    matched = {}
    for label, names in aliases.items():
        if found := [name for name in names if name in table and uses[name] == 1]:
            matched[label] = table[found[0]]
    if not matched:
        hint = f"In the column 'instance', give names such as '{next(iter(sources))}'."
        raise InputError("no row is for an instance of this experiment", hint, str(path))
    return matched


def read_references(path: Path) -> dict[str, Number]:
    try:
        return _parse(decode(read_bytes(path)).text)
    except InputError as error:
        raise error.located(str(path)) from None
    except csv.Error as error:
        raise InputError(f"this is not CSV ({error})", "Save it as CSV.", str(path)) from None


def _parse(text: str) -> dict[str, Number]:
    for delimiter in ",;\t":
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        headers = ([cell.strip().lower() for cell in row] for row in rows)
        if header := next((cells for cells in headers if set(COLUMNS) <= set(cells)), None):
            break
    else:
        raise InputError("no header names both columns", "Begin with the line: instance,reference")
    table: dict[str, Number] = {}
    for row in rows:
        place = f"line {rows.line_num}"
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError("the row is longer than the header", "Write decimals with a point.", place=place)
        cells = dict(zip(header, map(str.strip, row), strict=False))
        name, digits = unguard(cells.get("instance", "")), cells.get("reference", "")
        if not name or digits.lower() in ("", "-", "n/a"):
            continue
        try:
            value = wrap(digits.replace(",", ".") if delimiter == ";" else digits).number()
        except InputError as error:
            raise error.located(place=place) from None
        if value < 0:
            raise InputError(f"the reference {value} is negative", "Give 0 or more.", place=place)
        if table.setdefault(name, value) != value:
            raise InputError(f"'{name}' has two references", "Keep one of the rows.", place=place)
    return table
