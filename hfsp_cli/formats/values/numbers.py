"""Exact numbers. Readers count in millionths, and `assembly` picks the instance's own decimals."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.units import Number, from_ticks

ONE: int = 10**MAX_DECIMALS
NUMBER = re.compile(r"[+-]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][+-]?[0-9]{1,4})?")


class Memo(dict[Any, int]):
    """Converts each distinct value once: tables repeat a few values very often."""

    def __init__(self, convert: Callable[[Any], int]) -> None:
        self.convert = convert

    def __missing__(self, value: Any) -> int:
        self[value] = converted = self.convert(value)
        return converted


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 1000 else str(value)
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def to_decimal(value: object) -> Decimal:
    """A number, or its digits with a decimal point, as it prints."""
    if isinstance(value, int) and not isinstance(value, bool):
        return Decimal(value)
    text = str(value).strip()
    if NUMBER.fullmatch(text):
        return Decimal(text)
    hint = "Write a plain number, such as 12 or 7.5."
    if re.fullmatch(r"[0-9]+,[0-9]+", text):
        hint = "Write decimals with a point, no thousands separator, and lists in [brackets]."
    elif re.fullmatch(r"[0-9]+(:[0-9]+)+", text):
        hint = "Write it in one unit, such as 510 for 8:30 in minutes."
    raise InputError(f"{shown(value)} is not a number", hint)


def to_millionths(value: object, signed: bool = False) -> int:
    number = to_decimal(value)
    if number < 0 and not signed:
        raise InputError(f"{shown(value)} is negative", "Give 0 or more.")
    if number.copy_abs() > MAX_NUMBER:
        raise InputError(f"{shown(value)} is too large (over {MAX_NUMBER:,})", "Use a larger time unit.")
    numerator, denominator = number.as_integer_ratio()
    if ONE % denominator:
        raise InputError(
            f"{shown(value)} has more than {MAX_DECIMALS} decimals", "Round it, or use a smaller time unit."
        )
    return numerator * (ONE // denominator)


def from_millionths(millionths: int) -> Number:
    return from_ticks(millionths, MAX_DECIMALS)
