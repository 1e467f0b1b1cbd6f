"""Matching labels across tables, and splitting a header into stage and machine."""

import re
from collections import Counter
from collections.abc import Sequence

from hfsp_cli.formats.sheets.grid import Cell, text_of
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import split_unit

JOB_LABEL = re.compile(r"(?:j|job|order|wo|task|heat|lot|batch|part|工件|作业|订单|任务|炉次)[\s_#.-]*\d+")
MACHINE_WORD = r"(?:machine|mach|mc|m|机器|设备|机床|机台)"
MACHINE_LABEL = re.compile(rf"{MACHINE_WORD}[\s_#.-]*\d+|\d+[号#]机器?")
STAGE_LABEL = re.compile(
    r"(?:stage|st|s|step|operation|op|o|process|phase|工序|阶段)[\s_#.-]*(\d{1,9})|第(\d{1,9})道?(?:工序|阶段)"
)
_SEPARATED = re.compile(r"([^/\\:|>／：\n]*[^/\\:|>／：\s-])\s*(?:->|::|[/\\:|>／：\n])\s*(\S.*)", re.DOTALL)
_MACHINE_AT_END = re.compile(
    rf"(.*?\d|.*?[^\x00-\x7f]|.*?[^\s_.(-](?=[\s_.(-]))[\s_.(-]*({MACHINE_WORD}[\s_#.-]*\d+)\)?",
    re.IGNORECASE,
)
_TWO_NUMBERS = re.compile(r"(?:m|s|machine ?|stage ?|机器|工序)?(\d+)[-_.]\d+", re.IGNORECASE)
_LOOSELY_SEPARATED = re.compile(r"(.*?\S)(?: +[-–] +|[-_.]| ?\()(\S.*?)\)?")
_WITH_COUNT = re.compile(
    r"(.*?\S)\s*(?:[(（\[]\s*[x×]?(\d{1,4})\s*(?:machines?|台|x|×)?\s*[)）\]]|(?: x|×) ?(\d{1,4}))",
    re.IGNORECASE,
)
_STAGE_OR_WORD = re.compile(
    "finish|heat|load|batch|charge|colou?r|grade|size|start|end|process|line|station|score|stock|machine|model"
)


class Names:
    """An index of names that matches a label as typed, or else loosely where only one name fits."""

    def __init__(self, names: Sequence[str]) -> None:
        self._keys = (str, folded, _loose_key)
        self._places = []
        for key in self._keys:
            keys = list(map(key, names))
            counts = Counter(keys)
            self._places.append({each: index for index, each in enumerate(keys) if counts[each] == 1})

    def find(self, label: Cell) -> int | None:
        """Return the index of the name that a label matches, or None."""
        text = text_of(label)
        for key, places in zip(self._keys, self._places, strict=True):
            if (index := places.get(key(text))) is not None:
                return index
        return None


def _loose_key(text: str) -> str:
    """Return a key under which 007, 7 and J7 match, since spreadsheets and matrices shorten names."""
    key = folded(text).replace(" ", "")
    numbered = re.fullmatch(r"(?:j|job|工件)?0*(\d+)", key)
    return numbered[1] if numbered else key


def split_label(label: str) -> tuple[str, str] | None:
    """Split `oven/gas`, `S1M2`, `Stage 1 - Machine 2` or `M1.2` into stage and machine."""
    if label.startswith('"') or len(label) > 200:
        return None
    if found := _SEPARATED.fullmatch(label) or _MACHINE_AT_END.fullmatch(label):
        is_in_brackets = found[1].count("(") > found[1].count(")")
        return None if is_in_brackets else (found[1], found[2])
    if found := _TWO_NUMBERS.fullmatch(label):
        return f"S{found[1]}", label
    return None


def split_labels(labels: Sequence[str]) -> list[tuple[str, str] | None]:
    """Split each label into stage and machine, where the labels together show that they name both."""
    parts = list(map(split_label, labels))
    if not any(parts):
        found = [_LOOSELY_SEPARATED.fullmatch(label[:200]) for label in labels]
        parts = [(each[1], each[2]) if each else None for each in found]
        stages = Counter(part[0] for part in parts if part)
        # `oven-gas, oven-electric, saw-band` name machines; `coat-1, coat-2` may not.
        is_clear = all(parts) and 1 < len(stages) < len(labels)
        is_numbered = any(part and part[1].isdigit() for part in parts)
        return parts if is_clear and not is_numbered else [None] * len(labels)
    stages = Counter(part[0] for part in parts if part)
    has_machines = any(part and MACHINE_LABEL.fullmatch(folded(part[1])) for part in parts)
    # A lone `wash/dry` among plain names is a stage's name.
    return parts if all(parts) or has_machines or max(stages.values()) > 1 else [None] * len(labels)


def split_count(label: str) -> tuple[str, int | None]:
    """Split `Oven (3)`, `Oven (3 machines)` or `Oven x3` into the stage and its number of machines."""
    found = _WITH_COUNT.fullmatch(label) if len(label) < 200 else None
    return (found[1], int(found[2] or found[3])) if found else (label, None)


def may_be_stage(header: Cell) -> bool:
    """Return whether a word that headers use for other things is also a common name of a stage."""
    return bool(_STAGE_OR_WORD.fullmatch(folded(split_unit(header)[0])))


def is_machine_label(label: str) -> bool:
    return bool(MACHINE_LABEL.fullmatch(folded(label)))


def stage_number(label: str) -> int | None:
    """Return the number in a label such as `2`, `S2`, `Stage 2` or `工序2`."""
    text = folded(label)
    found = STAGE_LABEL.fullmatch(text) or re.fullmatch(r"(\d{1,9})", text)
    return int(found[found.lastindex or 1]) if found else None


def is_resource_label(label: str) -> bool:
    """Return whether a label by itself shows that it is a machine or a stage."""
    text, parts = folded(label), split_label(label)
    is_machine = MACHINE_LABEL.fullmatch(folded(parts[1]) if parts else text)
    return bool(is_machine or STAGE_LABEL.fullmatch(folded(parts[0]) if parts else text))


def stem_and_number(label: str) -> tuple[str, int] | None:
    stem = label.rstrip("0123456789")
    return (stem, int(label[len(stem) :])) if 0 < len(label) - len(stem) < 10 else None


def split_names(text: str) -> list[str]:
    if text.startswith('"'):
        return [text]
    return [name.strip() for name in re.split("[,;，、]", text) if name.strip()]
