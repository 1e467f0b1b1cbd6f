"""Reading CSV, TSV and similar text, whose separator is recognised."""

import csv
import io
import re
from functools import cache

from hfsp_cli.formats.limits import MAX_CSV_CELLS
from hfsp_cli.formats.sheets.csv_writer import unguard_formula
from hfsp_cli.formats.sheets.grid import Absent, Cell, Grid, tidy_text
from hfsp_cli.model.errors import InputError

_SEPARATORS = "\t;|,，"
_QUOTED = re.compile(r'"[^"]*"')
_RULER = re.compile(r"[|+ :]*[-=]{3,}[-=|+ :]*")
_ABSENT = Absent()


def _clean_cell(raw: str) -> str:
    text = tidy_text(raw)
    is_literal = len(text) > 3 and text.startswith('="') and text.endswith('"')  # Excel's ="007"
    return text[2:-1] if is_literal else unguard_formula(text)


def read_delimited(text: str, file: str) -> Grid:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        hint = "Open it in a spreadsheet program and save it as .xlsx."
        raise InputError("this is a web page or XML", hint)
    declared = re.match(r'"?sep=(.)"?\W*?\n', text, re.IGNORECASE)
    text = text[declared.end() - 1 :] if declared else text
    separator = declared[1] if declared and declared[1] in _SEPARATORS + " " else _detect_separator(text)
    if separator == " ":
        text = text.replace("\t", " ")
    # Strict quoting finds a quote that is never closed; a space after a closing one is no fault.
    text = re.sub(rf'" +(?={re.escape(separator)}|$)', '"', text, flags=re.M) if separator != " " else text
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[list[Cell]] = []
    clean = cache(_clean_cell)  # also keeps only one copy of each distinct text
    numbers, width, line = [], 0, 0
    try:
        for raw in reader:
            row: list[Cell] = list(map(clean, raw))
            if any(row) and not (_RULER.fullmatch(str(row[0] or row[1])) and _RULER.fullmatch("".join(raw))):
                rows.append(row[:-1] if separator == " " and not row[-1] else row)
                numbers.append(line)
                width = max(width, len(rows[-1]))
                if width * len(rows) > MAX_CSV_CELLS:
                    raise InputError(f"the table passes the limit of {MAX_CSV_CELLS:,} cells", "Split it.")
            line = reader.line_num
    except csv.Error as error:
        hint = "Close each quote, and double a quote that is part of a name."
        raise InputError(f"this is not valid CSV ({error})", hint, place=f"line {line + 1}") from None
    if separator == " " and len(rows) > 1 and len(rows[0]) + 1 == len(rows[1]) == width:
        rows[0].insert(0, "")  # spaces can't show an empty corner
    for row in rows:
        row.extend([_ABSENT] * (width - len(row)))
    return Grid(file, "", rows, numbers, range(width), separator=separator).compact()


def _detect_separator(text: str) -> str:
    """Return the rarest separator that divides most lines: in `4,5;6,5` the commas are decimal."""
    sample = _QUOTED.sub("x", text[:200_000])
    lines = [line for line in sample.split("\n")[:200] if line.strip() and not line.startswith("#")]
    counts = {sign: sum(sign in line for line in lines) for sign in _SEPARATORS}
    for sign, count in counts.items():
        pieces = [line[:200].split(sign)[:8] for line in lines if sign in line]
        # Pieces that are themselves lists show that this sign only pads, or stands in a remark.
        lists = sum(any(re.search(r"\d ?[,;] *\d+(\.\d+)? ?[,;]|[,;] *$", p) for p in row) for row in pieces)
        if count and count >= 0.6 * max(*counts.values(), len(lines) / 2) and lists * 2 <= count:
            return sign
    return " "
