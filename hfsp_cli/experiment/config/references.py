"""Reference values, from a table with the columns `instance`, `reference` and perhaps `objective`."""

import csv
import io
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from hfsp_cli.experiment.config.sources import Source
from hfsp_cli.formats.files import read_bytes
from hfsp_cli.formats.sheets.csv_writer import unguard_formula
from hfsp_cli.formats.text.documents import wrap
from hfsp_cli.formats.text.encodings import decode
from hfsp_cli.model.errors import InputError, Say, located
from hfsp_cli.model.objectives import Objective
from hfsp_cli.model.units import Number

COLUMNS = ("instance", "reference")


class Reference(NamedTuple):
    """What one row says of an instance."""

    value: Number | None
    objective: str  # as written; empty if the row names none
    place: str = ""

    def objective_for(self, label: str, given: str | None, say: Say) -> str | None:
        """Return the objective to run: the row's, if none was given. Refuse a given one that differs."""
        if not self.objective:
            return given
        try:
            own = Objective(self.objective.lower())
        except InputError as error:
            if given is None:
                raise InputError(error.problem, f"{error.hint} Or name one with --objective.") from None
            say(f"The reference of {label} is for '{self.objective}'; check that this is {given}.")
            return given
        # A reference is held against the first priority level alone.
        if given is not None and dict(Objective(given).terms[0]) != dict(own.terms[0]):
            problem = f"the reference of {label} is for the objective {own}, but {given} is asked for"
            raise InputError(problem, f"Leave the objective out, or give references for {given}.")
        return given or own


def match_references(path: Path, sources: Mapping[str, Source]) -> dict[str, Reference]:
    """Return each instance's reference by label. A row gives its file's name or stem, or its own name."""
    table = read_references(path)
    aliases = {
        label: dict.fromkeys((source.path.name, source.path.stem, label, source.instance.name))
        for label, source in sources.items()
    }
    uses = Counter(alias for names in aliases.values() for alias in names)
    matched = {}
    for label, names in aliases.items():
        if found := [table[name] for name in names if name in table and uses[name] == 1]:
            matched[label] = min(found, key=lambda row: row.value is None)
    if all(row.value is None for row in matched.values()):
        hint = f"In the column 'instance', give names such as '{next(iter(sources))}'."
        raise InputError("no row is for an instance of this experiment", hint, str(path))
    stated = [row for row in matched.values() if row.objective]
    if len({row.objective for row in stated}) == 1:  # then the set has one objective, with or without a row
        lacking = stated[0]._replace(value=None)
        for label in sources:
            row = matched.get(label, lacking)
            matched[label] = row if row.objective else lacking._replace(value=row.value)
    return matched


def read_references(path: Path) -> dict[str, Reference]:
    try:
        return _parse_csv(decode(read_bytes(path)).text)
    except InputError as error:
        raise error.located(str(path)) from None
    except csv.Error as error:
        raise InputError(f"this is not CSV ({error})", "Save it as CSV.", str(path)) from None


def _parse_csv(text: str) -> dict[str, Reference]:
    for delimiter in ",;\t":
        rows = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        headers = ([cell.strip().lower() for cell in row] for row in rows)
        if header := next((cells for cells in headers if set(COLUMNS) <= set(cells)), None):
            break
    else:
        raise InputError("no header names both columns", "Begin with the line: instance,reference")
    table: dict[str, Reference] = {}
    for row in rows:
        place = f"line {rows.line_num}"
        if any(cell.strip() for cell in row[len(header) :]):
            raise InputError("the row is longer than the header", "Write decimals with a point.", place=place)
        cells = dict(zip(header, map(str.strip, row), strict=False))
        name, digits = unguard_formula(cells.get("instance", "")), cells.get("reference", "")
        if not name:
            continue
        value = None
        if digits.lower() not in ("", "-", "n/a"):
            with located(place=place):
                value = wrap(digits.replace(",", ".") if delimiter == ";" else digits).number()
            if value < 0:
                raise InputError(f"the reference {value} is negative", "Give 0 or more.", place=place)
        reference, earlier = Reference(value, cells.get("objective", ""), place), table.get(name)
        if earlier is None or earlier.value is None:
            table[name] = reference
        elif value is not None and earlier[:2] != reference[:2]:
            raise InputError(f"'{name}' has two references", "Keep one of the rows.", place=place)
    return table
