"""JSON for people and programs: a record or a row a line, and every decimal exact."""

import json
import math
from collections.abc import Mapping
from typing import Any

_quote = json.JSONEncoder(ensure_ascii=False).encode
# DEL and the C1 controls are legal in JSON strings, but a terminal acts on them.
_CONTROLS = {code: f"\\u{code:04x}" for code in (*range(0x7F, 0xA0), 0x2028, 0x2029, *range(0xD800, 0xE000))}
_SCALARS = frozenset((int, float, str, bool, type(None)))


def dump_json(document: Any) -> str:
    """Return a document as JSON text with a final newline. NaN and infinity become null."""
    return _to_json(document, "\n") + "\n"


def _to_json(value: Any, newline: str) -> str:
    if type(value) is int:
        return str(value)
    if isinstance(value, str):
        return _quote(value) if value.isprintable() else _quote(value).translate(_CONTROLS)
    if value is None or isinstance(value, bool):
        return _quote(value)
    if hasattr(value, "tolist"):
        return _to_json(value.tolist(), newline)
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else "null"
    inner = newline and newline + " "  # without a newline, all stays on one line
    if isinstance(value, Mapping):
        parts = [f"{_to_json(str(key), inner)}: {_member(key, item, inner)}" for key, item in value.items()]
        return _join_in_brackets("{}", parts, value.values(), newline)
    if isinstance(value, list | tuple):
        if set(map(type, value)) == {int}:
            return str(list(value))
        return _join_in_brackets("[]", [_to_json(item, inner) for item in value], value, newline)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def _member(key: Any, value: Any, newline: str) -> str:
    """Return the value of a mapping's key. Each of a job's steps takes one line, whatever it holds."""
    if key == "steps" and isinstance(value, list):
        return _join_in_brackets("[]", [_to_json(step, "") for step in value], value, newline)
    return _to_json(value, newline)


def _join_in_brackets(brackets: str, parts: list[str], values: Any, newline: str) -> str:
    is_flat = all(type(item) in _SCALARS or not isinstance(item, Mapping | list | tuple) for item in values)
    if is_flat or not newline:
        return f"{brackets[0]}{', '.join(parts)}{brackets[1]}"
    inner = newline + " "
    return f"{brackets[0]}{inner}{(',' + inner).join(parts)}{newline}{brackets[1]}"
