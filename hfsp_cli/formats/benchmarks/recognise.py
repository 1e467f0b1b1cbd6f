"""Recognising which benchmark format a text of numbers is in."""

import copy
import re

from hfsp_cli.formats.benchmarks import layouts
from hfsp_cli.formats.benchmarks.layouts import NotAFlowShopError, read_fjs
from hfsp_cli.formats.benchmarks.stream import NumberStream
from hfsp_cli.formats.values.draft import Draft
from hfsp_cli.model.errors import InputError

_READERS = {
    "stage-rows": layouts.read_stage_rows,
    "job-rows": layouts.read_job_rows,
    "sdst": layouts.read_sdst,
    "vallada": layouts.read_vallada,
    "taillard": layouts.read_taillard,
    "fjs": read_fjs,
}
_FIRST_LINE = re.compile(r"(?:\s*#.*\n)*\s*(?:number of jobs|[0-9][0-9. \t]*$)", re.IGNORECASE | re.MULTILINE)


def looks_like_benchmark(text: str, may_be_table: bool) -> bool:
    """Return whether a text opens with a line of numbers, unless it is a rectangle and `may_be_table`."""
    widths = {len(line.split()) for line in text.split("\n", 2000)[:2000]} - {0}
    return bool(_FIRST_LINE.match(text[:10_000])) and (len(widths) > 1 or not may_be_table)


def read_benchmark(text: str, format: str | None, part: str | None = None) -> Draft:
    """Read a benchmark file in the given or recognised format. `part` numbers one of its instances."""
    stream = NumberStream(text)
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
    if format and lined and format not in lined:
        problem = f"the lines are laid out as {lined[0]}, not as {format}"
        raise InputError(problem, f"Use --format {lined[0]}.")
    chosen = format or _choose_format(fits, lined, errors)
    drafts = drafts_of[chosen]
    numbers = [str(number) for number in range(1, len(drafts) + 1)]
    if part is not None and part not in numbers:
        raise InputError(f"the file has no instance '{part}'", f"Give --sheet from 1 to {len(drafts)}.")
    draft = drafts[numbers.index(part or "1")]
    if len(drafts) > 1:
        draft.notes.append(f"instance {part or 1} of {len(drafts)} in the file (--sheet N takes another)")
    if not format:
        draft.notes.append(f"format {chosen}")
    return draft


def _choose_format(fits: dict[str, NumberStream], lined: list[str], errors: dict[str, InputError]) -> str:
    if not lined and isinstance(errors.get("fjs"), NotAFlowShopError):
        raise errors["fjs"]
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
