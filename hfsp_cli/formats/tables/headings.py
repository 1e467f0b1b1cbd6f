"""What a heading says by its words alone: a role, a unit, and for how many pieces a time is."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from hfsp_cli.formats.sheets.grid import Cell, Unreadable, text_of
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.vocabulary import ACTIVITY, PROCESS, Word, words_of
from hfsp_cli.formats.values.clock import unit_of

JOB_ATTRIBUTES = ("family", "release", "due", "weight")
NAMES = ("job", "product", "name")
# What a table may say about a job that no schedule depends on.
REMARKS = (
    *("quantity", "lot_size", "priority", "cost", "date", "status", "label", "reference", "staffing"),
    *("speed", "efficiency", "shift", "other", "detail", "ignore"),
)

# These decide a heading whatever else it says, the first of them that it has.
_DECISIVE_TOPICS = (
    *("cost", "set_up_for", "lot_size", "setup", "max_wait", "wait", "transport", "priority", "due"),
    *("piece_time", "rate", "quantity", "break", "eligibility"),
)
_NO_PROCESSING = {"cost", "setup", "wait", "max_wait", "transport", "due", "release", "staffing"}
_RESOURCES = ("work_centre", "stage", "operation", "machine")
_EDGES = ("from", "to", "start", "end")
_NAMING = ("name", "index")
_JOB_PROPERTIES = ("id", "rank", "value", "penalty", "weight", "size")
_PIECE = re.compile(r"pcs?|pieces?|units?|parts?|items?|each|ea|stk|stück|cases?|box(es)?|kg|[件个片只套]")
_WHOLE_JOB = re.compile(r"batch|lot|job|order|run|setup|changeover|operation|stage|machine|model|product|批")
# `Date coding` and `Price labelling` are things to do.
_VERB_LAST = re.compile(r"coding|labell?ing|tagging|marking|printing|stamp(ing)?|check(ing)?|test(ing)?")
_MEASURE = re.compile(
    r"(?:^|[ _(\[])(?:mm|cm|kg|lbs?|tons?|tonnes|litres|liters|pcs"
    r"|eur|usd|gbp|rmb|cny|°[cf]|[%€$£¥元吨])[)\]]?$"
)
_MASS = re.compile(r"k?g|t|tons?|tonnes|lbs?|吨|公斤")
_BRACKETS = re.compile(r"(.*\S)\s*[(\[【]([^()\[\]【】]*)[)\]】]", re.DOTALL)
_UNIT_AT_END = re.compile(r"(.*\S)(?:\s*[/,]\s*|_| in | )([^\W\d_]+)\.?", re.DOTALL)
_ODD_UNIT = re.compile(r"weeks?|wk|months?|shifts?|ms|周|月|班|mm?:ss")
_UNIT_IN_TITLE = re.compile(
    r"(?<![\d.])(?<!\d )(?:(?<![a-z])(minutes|hours|seconds|mins|hrs)\b|(分钟|小时|秒))"
    r"|(?:\bin |[(\[]|units?: *|单位: *)(min|h|s|sec|days|天|分)\b"
)
_NUMBER, _PER_NUMBER = re.compile(r"\d+"), re.compile(r"(per|pro|je|/|每)[\W_]*\d", re.IGNORECASE)
QUOTED_NAME = re.compile(r'"(?:[^"\\]|\\.){0,9999}"')


class Heading(NamedTuple):
    role: str | None = None  # None: a name of the user's own, such as a stage's
    unit: str | None = None
    basis: str = "time"  # if it heads times: `time` for a whole job, `piece_time` or `rate`
    pieces: int = 1  # that a `piece_time` is for
    is_given: bool = False  # by --column


class Overruled(str):
    """A heading whose meaning the user has given."""

    heading: Heading

    def __new__(cls, text: str, heading: Heading) -> "Overruled":
        cell = super().__new__(cls, text)
        cell.heading = heading
        return cell


def heading_of(cell: Cell) -> Heading:
    """Return what a header cell says: its role, its unit and what its times are for."""
    if isinstance(cell, Overruled):
        return cell.heading
    if not isinstance(cell, str) or isinstance(cell, Unreadable) or cell[:1] in ("", '"'):
        return Heading()
    # Thousands of names such as WO-4100 differ only in a number, which says nothing unless it counts pieces.
    return _parse_heading(cell if _PER_NUMBER.search(cell) else _NUMBER.sub("2", cell))


def role_of(cell: Cell) -> str | None:
    """Return the role that a header cell's words give its column, if any."""
    return heading_of(cell).role


def job_column(roles: Sequence[Sequence[str | None]]) -> int | None:
    """Return the column that names the jobs, from each column's header roles. `Order` beats `Product`."""
    for wanted in ({"job", "corner"}, {"product", "name"}):
        for column, found in enumerate(roles):
            if not wanted.isdisjoint(found):
                return column
    return None


@lru_cache(maxsize=4096)
def _parse_heading(text: str) -> Heading:
    text = QUOTED_NAME.sub("x", text)  # what stands in quotes is a name
    if len(text) >= 200:
        return Heading()
    name, unit = split_unit(text)
    bracketed = _BRACKETS.fullmatch(folded(name))
    bare, remark = (name[: len(bracketed[1])], bracketed[2]) if bracketed else (name, "")
    words = words_of(text)
    role = _heading_role(bare, remark, words) if len(text) < 80 else None
    if role != "corner" and _NO_PROCESSING.isdisjoint(word.topic for word in words):
        ratio = _parse_ratio(words) or (Heading(None, None, role) if role in ("piece_time", "rate") else None)
        if ratio and ratio.role:
            return ratio
        if ratio:  # `Cut (min/pc)` is still the name of a stage
            is_known = all(word.topic not in (None, "number") for word in words_of(bare))
            unit = ratio.unit or unit or _unit_among(words)
            return ratio._replace(role="time" if is_known else None, unit=unit)
    if role or any(word.topic == "time" for word in words):  # `setupTimeHours`, `days until due`
        unit = unit or _unit_among(words)
    if role == "due" and not unit:
        unit = next((word.text for word in words if _ODD_UNIT.fullmatch(word.text)), None)
    return Heading(role, unit)


def _unit_among(words: Sequence[Word]) -> str | None:
    """Return the time unit among the words. A single letter is one only where its place shows so."""
    for word in words:
        if re.fullmatch("[upcb]ph", word.text):  # units, pieces, cases or bottles per hour
            return "h"
        if word.topic == "time_unit" and (len(word.text) > 1 or word.text in "秒天"):
            return unit_of(word.text)
    return None


def _parse_ratio(words: Sequence[Word]) -> Heading | None:
    """Parse a heading of time per pieces (`min/pc`, `hours per 100`) or of pieces per time."""
    if len(words) > 1 and words[-2].topic == "pieces" and words[-1].text in ("h", "hr", "hour"):  # `units_hr`
        return Heading(None, "h", "rate")
    for index, word in enumerate(words):
        over, under = list(words[:index]), list(words[index + 1 :])
        if word.text == "each" and all(each.topic == "time_unit" for each in under):
            under.insert(0, word)
        elif word.topic != "per":
            continue
        if word.text == "每":  # `每件工时` puts the divisor first
            over, under = over + under[1:], under[:1]
        count = int(under.pop(0).text) if under and under[0].topic == "number" else 0
        divisor, last = under[0].text if under else "", over[-1].text if over else ""
        units = [unit for each in (*over, *under[1:]) if (unit := unit_of(each.text))]
        is_time = bool(units) or any(each.topic == "time" for each in over)
        is_spelled_out = word.text != "/"
        if unit_of(divisor) or divisor == "shift":
            counts_pieces = _PIECE.fullmatch(last) or (len(over) > 1 and last.endswith("s"))
            if is_spelled_out and units:
                return Heading("staffing")  # hours per day
            if (is_spelled_out or (counts_pieces and not is_time)) and not count:
                return Heading(None, unit_of(divisor) or divisor, "rate")
        elif (divisor or count > 9) and not _WHOLE_JOB.fullmatch(divisor):
            signs = is_time, is_spelled_out, _PIECE.fullmatch(divisor), unit_of(last) and len(over) > 1
            if sum(map(bool, signs)) > 1:
                return Heading(None, units[-1] if units else None, "piece_time", count or 1)
    return None


def _heading_role(name: str, remark: str, all_words: Sequence[Word]) -> str | None:
    """Return the role of `name`, a heading without its unit and its final `remark` in brackets."""
    words = [word for word in words_of(name) if word.topic != "filler"]
    topics = [word.topic for word in words]
    if not words:
        return "other" if _MEASURE.search(name) else None
    if [word.topic for word in all_words] == ["staffing"]:
        return "staffing"
    if sides := corner_sides(name):
        return sides[0] if sides[0] == sides[1] and sides[0] not in ("job", "family") else "corner"
    if words[0].text in ("total", "sum", "subtotal", "合计", "总计", "小计") and "quantity" not in topics:
        return None if "number" in topics else "total"
    if _VERB_LAST.fullmatch(words[-1].text) and "setup" not in topics:
        return None
    if topics[0] == "weight" and (_MASS.fullmatch(remark) or _MASS.fullmatch(words[-1].text)):
        return "other"
    if remark == "%" and not {"speed", "efficiency"} & set(topics) and not PROCESS.search(folded(name)):
        return "other"
    is_known = None not in topics and "number" not in topics
    if not is_known and "number" not in topics and (count_role := _count_role(words)):
        return _role_by_topic(words, is_known) or count_role
    role = _role_by_topic(words, is_known) or (_role_by_last_word(words) if is_known else None)
    is_measure = _MEASURE.search(folded(f"{name} ({remark})" if remark else name))
    if role is None and is_measure and not (PROCESS.search(folded(name)) or re.search(r"\d|/", name)):
        return "other"
    is_about_the_job = len(words) > 1 and words[-1].text in _JOB_PROPERTIES
    is_other = is_about_the_job or re.search(r"\?$|^(area|volume) m[23]$", folded(name))
    return role or ("other" if is_other else None)


def _count_role(words: Sequence[Word]) -> str | None:
    """Return the role of `Safety stock`, `Cartons ordered` or `n_bottles`, which name no activity."""
    topics, text = [word.topic for word in words], " ".join(word.text for word in words)
    if ACTIVITY.search(text) or "/" in text or len(words) < 2:
        return None
    is_count = words[0].text in ("n", "no", "num", "number", "#") and text.endswith("s")
    if is_count or "pieces" in topics:
        return "quantity"
    return "other" if topics[-1] == "other" or (topics[0] == "other" and len(words[-1].text) < 3) else None


def _role_by_topic(words: Sequence[Word], is_known: bool) -> str | None:
    """Return the role of a heading that speaks of a cost, setup, wait, quantity, rate or moment."""
    topics = [word.topic for word in words]
    sides = [topic for topic in (topics[0], topics[-1]) if topic in ("from", "to")]
    is_moment = not {"date", "time", "time_unit"}.isdisjoint(topics)
    is_qualified = "other" in topics and not {"due", "delivery", "release", "setup"} & set(topics)
    if is_qualified and topics[0] != "from" and {"rate", "quantity", "date", *_EDGES} & set(topics):
        return "other"  # `Scrap rate`, `Quantity produced`, `Valid from`
    if sides and is_known and not {"due", "wait", "transport", "quantity", "cost"} & set(topics):
        return {"from": "start", "to": "end"}[sides[0]] if is_moment and "setup" not in topics else sides[0]
    if topics[-1] == "unit" and "per" not in topics and {"time", "setup", "rate", "run"} & set(topics):
        return "unit"
    role = next((topic for topic in _DECISIVE_TOPICS if topic in topics), None)
    ends_in_label = topics[-1] in ("family", "name", "count", "label", "status")
    if role == "setup" and ends_in_label and "per" not in topics:
        return "label"
    if role == "eligibility" and {"machine", "count"} & set(topics):
        return "machine"
    if topics[0] == "per" and not is_moment and not role:
        return "lot_size"  # `Per (pcs)`, beside a time
    if role == "setup" and "initial" in topics:
        return "initial_setup"
    if role in ("break", "wait", "transport") and None in topics and topics[0] != role != topics[-1]:
        return role if is_moment else None
    if role:
        return role
    if "delivery" in topics and (is_moment or len(topics) == 1):
        return "due"
    if "release" in topics and (is_moment or len(topics) == 1):
        return "release"
    for moment in ("start", "end"):
        if moment in topics and (is_known or "date" in topics or words[-1].text == "start"):
            return moment if topics[-1] not in ("product", "machine", "job", "family") else None
    return "date" if "date" in topics else None


def _role_by_last_word(words: Sequence[Word]) -> str | None:
    """Return the role of a heading of known words. Its last word decides, `ID` or `No.` aside."""
    topics = [word.topic for word in words if word.topic != "per"]
    if len(set(topics)) > 1 and words[0].text in ("heat", "charge", "batch") and topics[-1] in _RESOURCES:
        return None  # `Heat process` is a stage
    if "time" in topics or (topics[-1:] == ["time_unit"] and len(topics) > 1):
        return "other" if {"other", "staffing", "shift", "working"} & set(topics) else "time"
    if topics[:1] == ["index"] and topics[-1] == "machine" and words[-1].text.endswith("s"):
        return "count"  # `No. of lines`, unlike `Line no.`
    things = [topic for topic in topics if topic not in _NAMING]
    if not things:
        return "name" if "name" in topics else "index" if topics else None
    last = things[-1]
    if len(set(things)) > 1:
        if last == "family":
            return "stage" if things[0] == "machine" else "label"
        if {things[0], last} in ({"job", "machine"}, {"job", "stage"}):
            return "corner"
        if last in ("weight", "count", "unit"):
            return "other"
        if last in (*_RESOURCES, "job", "product"):
            return None
    if last == "time_unit":
        return "time" if words[-1].text in ("minutes", "hours", "seconds") else None
    same = {"work_centre": "stage", "operation": "stage", "pieces": "quantity"}
    return None if last in ("run", "initial", "delivery", "release") else same.get(last or "", last)


def corner_sides(cell: Cell) -> tuple[str, str] | None:
    """Return the roles of the rows and the columns, from a corner such as `job\\machine` or `from/to`."""
    text = re.sub("[↓→]$|↓", "", folded(split_unit(cell)[0]))
    parts = list(filter(None, re.split(r"\s*(?:[/\\|→>]|->|[ _-](?=to\b))\s*", text, maxsplit=2)))
    if len(parts) != 2 or isinstance(cell, Overruled):
        return None
    alike = {"count": "machine", "name": "job", "product": "job", "quantity": "job"}
    first, second = (alike.get(role or "", role or "") for role in map(role_of, parts))
    is_corner = {first, second} <= {"job", "family", "stage", "machine", "from", "to"}
    return (first, second) if is_corner and (second != "to" or first == "from") else None


def split_unit(cell: Cell) -> tuple[str, str | None]:
    """Split a heading such as `Time (min)` into its name and its unit."""
    text = text_of(cell)
    if len(text) >= 200:
        return text, None
    if found := _BRACKETS.fullmatch(text.replace("（", "(").replace("）", ")")):
        inside = re.sub(r"^(in |单位:? ?)", "", folded(found[2]))
        ratio = _parse_ratio(words_of(f"x {inside}"))
        unit = ratio.unit if ratio else unit_of(re.sub(r" ?(/|per ).*", "", inside))
        unit = unit or (inside if _ODD_UNIT.fullmatch(inside) else None)
        if unit or re.fullmatch(r"hh?:mm(:ss)?", inside):
            return text[: found.end(1)], unit
    found = _UNIT_AT_END.fullmatch(text)
    # One letter may be a name, as in `Oven/S` or `Press H`.
    if found and unit_of(found[2]) and (len(found[2]) > 1 or all(word.topic for word in words_of(found[1]))):
        return found[1].removesuffix(" in"), unit_of(found[2])
    return text, None


def name_in(heading: str) -> str:
    """Return the stage's or machine's name in a heading: `Cut` in `Cut (min)` or `cut_min_per_unit`."""
    name, unit = split_unit(heading)
    if unit or heading_of(heading).basis == "time":
        return name
    own = (re.search(re.escape(word.text), name, re.IGNORECASE) for word in words_of(name) if not word.topic)
    return name[: max((found.end() for found in own if found), default=len(name))]


def unit_in(texts: Iterable[str]) -> str | None:
    """Return the time unit that the texts name, if they name just one. Quoted names don't count."""
    texts = (QUOTED_NAME.sub("", text) for text in texts)
    words = (word for text in texts for found in _UNIT_IN_TITLE.findall(folded(text)) for word in found)
    units = {unit_of(word) for word in words if word}
    return units.pop() if len(units) == 1 else None
