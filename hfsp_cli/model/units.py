"""Units and exact decimals. Inside, a time is a whole number of ticks: the user's value × 10**decimals."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

Number = int | float

UNIT_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86400}
_UNIT_WORDS = {
    "s": "s sec secs second seconds sek sekunden 秒 秒钟",
    "min": "m min mins minute minutes minuten minutos 分 分钟",
    "h": "h hr hrs hour hours std stunden heures horas 时 小时",
    "d": "d day days tage 天 日",
}
_UNITS = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}


class LongDecimal(float):
    """A float that prints its exact digits where a plain one would round or use an exponent."""

    digits: str

    def __new__(cls, digits: str) -> "LongDecimal":
        number = super().__new__(cls, digits)
        number.digits = digits
        return number

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return LongDecimal, (self.digits,)

    def __repr__(self) -> str:
        return self.digits


def from_digits(digits: str) -> float:
    """Return the float with these decimal digits, which prints as the same digits."""
    number = float(digits)
    return number if repr(number) == digits else LongDecimal(digits)


def from_ticks(ticks: int, decimals: int) -> Number:
    """Convert ticks to the user's unit: an int where whole, else a float that prints exactly."""
    ticks = int(ticks)
    if not decimals:
        return ticks
    whole, part = divmod(abs(ticks), 10**decimals)
    if not part:
        return ticks // 10**decimals
    return from_digits(f"{'-' if ticks < 0 else ''}{whole}.{part:0{decimals}d}".rstrip("0"))


def exact_ticks(value: Number, decimals: int) -> int | Fraction:
    """Convert a value, as it prints, to ticks; to a fraction where it falls between two of them."""
    if isinstance(value, int):
        return value * 10**decimals
    ticks = Fraction(Decimal(str(value))) * 10**decimals
    return ticks.numerator if ticks.denominator == 1 else ticks


def unit_of(word: str | None) -> str | None:
    """Return the key of UNIT_SECONDS that a label such as `Minutes` or `小时` stands for, or None."""
    return _UNITS.get((word or "").strip(" .").lower())


def spell_moment(moment: datetime) -> str:
    """Format a date and time as `2026-03-02 06:00`, with the seconds where there are any."""
    return moment.isoformat(" ", "auto" if moment.second or moment.microsecond else "minutes")
