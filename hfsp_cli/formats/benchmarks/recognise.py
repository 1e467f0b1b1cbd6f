"""Recognising which benchmark format a text of numbers is in."""

import copy
import re
from collections.abc import Sequence
from dataclasses import replace

from hfsp_cli.formats.benchmarks import job_shops, layouts
from hfsp_cli.formats.benchmarks.stream import NumberStream
from hfsp_cli.formats.options import JOB_SHOP_FORMATS
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import InputError, suggest

_READERS = {
    "stage-rows": layouts.read_stage_rows,
    "job-rows": layouts.read_job_rows,
    "sdst": layouts.read_sdst,
    "vallada": layouts.read_vallada,
    "taillard": layouts.read_taillard,
    "fjs": job_shops.read_fjs,
    "job-shop": job_shops.read_job_shop,
    "taillard-job-shop": job_shops.read_taillard_job_shop,
}
_FIRST_LINE = re.compile(
    r"(?:\s*#.*\n)*\s*(?:number of jobs|nb\sof\sjobs,\snb|[0-9][0-9. \t]*$)", re.IGNORECASE | re.MULTILINE
)
# In an OR-Library collection, a title and a rule of plus signs stand above a description and the numbers.
_TITLE = re.compile(r"^[ \t]*instance[ \t]+(\S+)[ \t]*\n\s*\+\+\+", re.IGNORECASE | re.MULTILINE)
_NUMBERS = re.compile(r"^[ \t]*\d+[ \t]+\d+[ \t]*\n[^+]*", re.MULTILINE)


def looks_like_benchmark(text: str, may_be_table: bool) -> bool:
    """Return whether a text opens with a line of numbers, unless it is a rectangle and `may_be_table`."""
    if _TITLE.search(text[:100_000]):
        return True
    widths = {len(line.split()) for line in text.split("\n", 2000)[:2000]} - {0}
    return bool(_FIRST_LINE.match(text[:10_000])) and (len(widths) > 1 or not may_be_table)


def read_benchmark(text: str, format: str | None, part: str | None = None) -> Draft:
    """Read a benchmark file in the given or recognised format. `part` picks one of its instances."""
    titles = list(_TITLE.finditer(text))
    if titles:
        names = [title[1] for title in titles]
        index = names.index(part) if part in names else _part_index(part, len(names), names)
        end = titles[index + 1].start() if index + 1 < len(titles) else len(text)
        if not (numbers := _NUMBERS.search(text, titles[index].end(), end)):
            raise InputError(f"instance {names[index]} has no numbers", "Begin them with 'jobs machines'.")
        lines_above = "\n" * text.count("\n", 0, numbers.start())  # so that errors name the file's lines
        chosen, drafts = _read_numbers(NumberStream(lines_above + numbers[0]), format)
        draft, count = replace(drafts[0], name=names[index]), len(titles)
    else:
        chosen, drafts = _read_numbers(NumberStream(text), format)
        index = _part_index(part, len(drafts))
        draft, count = drafts[index], len(drafts)
    if count > 1:
        draft.notes.append(f"instance {index + 1} of {count} in the file (--sheet N takes another)")
    if not format:
        draft.notes.append(f"format {chosen}")
    return draft


def _part_index(part: str | None, count: int, names: Sequence[str] = ()) -> int:
    """Return the index of the instance that --sheet gives the number of."""
    if part is not None and part not in map(str, range(1, count + 1)):
        hint = suggest(part, names) if names else f"Give --sheet from 1 to {count}."
        raise InputError(f"the file has no instance '{part}'", hint)
    return int(part or 1) - 1


def _read_numbers(stream: NumberStream, format: str | None) -> tuple[str, list[Draft]]:
    """Return the format, which is recognised unless it is given, and the instances."""
    fits, drafts_of, errors = {}, {}, {}
    for name, reader in _READERS.items():
        attempt = copy.copy(stream)
        try:
            drafts_of[name] = reader(attempt)
            attempt.check_exhausted()
            fits[name] = attempt
        except InputError as error:
            errors[name] = error
    if format in errors:
        raise errors[format]
    lined = [name for name, fit in fits.items() if fit.rows_on_lines]
    flow_shops = [name for name in lined if not drafts_of[name][0].jobs[0].steps]
    rivals = lined if format in JOB_SHOP_FORMATS else flow_shops
    if format and rivals and format not in lined:
        problem = f"the lines are laid out as {rivals[0]}, not as {format}"
        raise InputError(problem, f"Use --format {rivals[0]}.")
    # So many numbers fit a job shop that its lines must agree too, and that a flow shop goes first.
    fits = {name: fit for name, fit in fits.items() if name in lined or name not in JOB_SHOP_FORMATS}
    chosen = format or _choose_format(fits, flow_shops or lined, errors)
    return chosen, drafts_of[chosen]


def _choose_format(fits: dict[str, NumberStream], lined: list[str], errors: dict[str, InputError]) -> str:
    if not fits:
        raise next((error for error in errors.values() if "limit" in error.problem), None) or InputError(
            "the numbers fit no known format: there are too few or too many for the counts at the top",
            f"To see where, add --format ({', '.join(_READERS)}); a bare table needs --jobs-in.",
        )
    best = [name for name in lined if fits[name].head_on_lines] or lined or list(fits)
    if len(best) > 1:
        raise InputError(f"the numbers fit the formats {' and '.join(best)}", "Choose one with --format.")
    if best == ["taillard"] and not lined:
        raise InputError(
            "the count of numbers fits the format taillard, but the lines are not one a machine",
            "If they are only wrapped, add --format taillard.",
        )
    return best[0]
