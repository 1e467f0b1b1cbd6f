"""Exact numbers. Readers count in millionths, and `draft.assemble` picks the instance's own decimals."""

import re
from decimal import Decimal

from hfsp_cli.formats.limits import MAX_NUMBER
from hfsp_cli.model.errors import InputError
from hfsp_cli.model.limits import MAX_DECIMALS
from hfsp_cli.model.units import Number, from_ticks

ONE: int = 10**MAX_DECIMALS
NUMBER = re.compile(r"[+-]?(?:[0-9]{1,400}(?:\.[0-9]{0,400})?|\.[0-9]{1,400})(?:[eE][+-]?[0-9]{1,4})?")


def shown(value: object) -> str:
    """Return a user's value in quotes, short enough for a message."""
    text = "a huge number" if isinstance(value, int) and value.bit_length() > 1000 else str(value)
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"


def to_decimal(value: object) -> Decimal:
    """Convert a number, or its digits with a decimal point, to the Decimal that it prints as."""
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


def to_ratio(value: object, signed: bool = False) -> tuple[int, int]:
    """Return a number's numerator and denominator. Refuse it if too large, or negative without `signed`."""
    number = to_decimal(value)
    if number < 0 and not signed:
        raise InputError(f"{shown(value)} is negative", "Give 0 or more.")
    if number.copy_abs() > MAX_NUMBER:
        raise InputError(f"{shown(value)} is too large (over {MAX_NUMBER:,})", "Use a larger time unit.")
    return number.as_integer_ratio()


def to_millionths(value: object, signed: bool = False) -> int:
    numerator, denominator = to_ratio(value, signed)
    if ONE % denominator:
        problem = f"{shown(value)} has more than {MAX_DECIMALS} decimals"
        raise InputError(problem, "Round it, or use a smaller time unit.")
    return numerator * (ONE // denominator)


def from_millionths(millionths: int) -> Number:
    return from_ticks(millionths, MAX_DECIMALS)
