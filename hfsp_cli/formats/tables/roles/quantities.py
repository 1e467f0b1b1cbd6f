"""Whether the times are for one piece, for so many or for a whole job, and which quantity they need."""

import re
from collections.abc import Sequence

from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.roles.job_columns import quantity_column
from hfsp_cli.formats.tables.roles.table import TIMES, ColumnRole, ShopTable
from hfsp_cli.formats.tables.vocabulary import words_of
from hfsp_cli.formats.values.clock import UNIT_SECONDS

# As a `Run time` or an `Operation time`, ERP systems keep that of one piece.
_FOR_A_PIECE = ("run", "operation")
_FOR_A_LOT = ("batch", "lot", "批")
_FOR_A_JOB = ("job", "order", "fixed", "total", *_FOR_A_LOT)
_MEASURES = (
    *("t|tons?|tonnes?|吨", "kgs?|公斤|千克", "g|grams?|克", "lbs?", "l|lit(re|er)s?|升", "hl"),
    *("pallets?|托盘?", "cases?|box(es)?|cartons?|箱", "bottles?|瓶", "dozens?"),
)
OTHER_TIME = re.compile(r"tear[ _-]?down|clean|^fixed$|清洗|清理")
_THOUSANDS = re.compile(r"(?<!\d)(1[,.]?000|'?000s?)(?!\d)|thousand|\(k( ?pcs)?\)|万|千(?!克)")


def needs_quantities(times: ShopTable) -> bool:
    """Return whether the times would be taken as per piece, given orders."""
    is_usual = times.kind == "routings" and any(map(_is_usually_for_a_piece, times.read("time")))
    return is_usual or bool(times.read("piece_time", "rate"))


def _is_usually_for_a_piece(column: ColumnRole) -> bool:
    is_open = not column.is_given and not _mentions(column, _FOR_A_JOB)
    return is_open and not column.topics.isdisjoint(_FOR_A_PIECE)


def _mentions(column: ColumnRole, words: Sequence[str]) -> bool:
    return any(word.text in words for word in words_of(column.heading))


def settle_basis(times: ShopTable) -> list[str]:
    """Decide whether a plain `Time` beside quantities is per piece or per order, and return notes."""
    lots = [each for each in times.having("lot_size", "quantity") if not times.is_empty(each)]
    plain = [each for each in times.read("time") if not each.is_given]
    plain = [each for each in plain if _mentions(each, _FOR_A_LOT) or not _mentions(each, _FOR_A_JOB)]
    if lots and (plain or lots[0].is_given):
        if lots[0].role == "quantity":
            raise times.unsure(lots[0], "the times may be for this many pieces", "lot_size", "ignore")
        lots[0].is_read = True
        times.rename("time", "piece_time")
        return [f"the times are for as many pieces as '{lots[0].heading}' says"]
    unclear = [each for each in plain if not _mentions(each, _FOR_A_JOB)]
    if not all(map(_is_usually_for_a_piece, unclear)):
        for_piece = " ".join(each.flag("piece_time") for each in unclear)
        for_order = " ".join(each.flag("time") for each in unclear)
        problem = f"'{unclear[0].heading}' may be the time for one piece, or for a whole order"
        raise times.error(unclear[0], problem, f"Add {for_piece} for a piece, or {for_order} for an order.")
    for column in unclear:
        column.role = "piece_time"
    return [f"'{each.heading}' is taken to be for one piece ({each.flag('time')} if not)" for each in unclear]


def take_quantity(times: ShopTable, orders: ShopTable | None, job_tables: Sequence[ShopTable]) -> list[str]:
    """Mark the quantity column if the times need one, in `orders` or else any table; return notes."""
    by_piece = times.read("rate") or times.read("piece_time")
    if not by_piece:
        return []
    first, is_routing = by_piece[0], times.kind == "routings" and bool(times.read("product"))
    # A routing's own `Lot size` is that of its times, and no order's.
    own = [times] if times.having("quantity") or not is_routing else []
    for table in [orders] if orders else [*job_tables, *own]:
        if quantity := quantity_column(table):
            quantity.read_as("quantity")
            _refuse_rates_without_unit(times)
            _refuse_other_measures(table, quantity, by_piece)
            return []
    if orders:
        numbers = list(filter(orders.is_mostly_numbers, orders.having(None, "count", "other")))
        raise orders.lacks("quantity", f"quantities, which '{first.heading}' needs", numbers)
    if first.role == "rate" or is_routing or first.pieces > 1:
        kind = "a rate" if first.role == "rate" else "a time for one piece"
        problem = f"'{first.heading}' is {kind}, which needs quantities: the orders are missing"
        hint = "Add a table of orders with product and quantity, as another sheet or file."
        raise times.error(first, problem, hint)
    times.rename("piece_time", "time")
    return ["there are no quantities, so each job is one piece"]


def _refuse_rates_without_unit(times: ShopTable) -> None:
    for rate in times.read("rate"):
        if rate.unit not in UNIT_SECONDS and rate.unit_column is None:
            problem = f"'{rate.heading}' does not say in how many hours or minutes these pieces are made"
            raise times.unsure(rate, problem, "rate (h)", "rate (min)")


def _refuse_other_measures(table: ShopTable, quantity: ColumnRole, times: Sequence[ColumnRole]) -> None:
    """Refuse quantities in another measure than the times, as tonnes beside kg/h. `Pieces` fit all."""
    if quantity.is_given:
        return
    confirm = f"or confirm with {quantity.flag('quantity')} that the numbers can be used as they are."
    if _THOUSANDS.search(folded(quantity.heading)):
        problem = f"'{quantity.heading}' seems to count thousands"
        raise table.error(quantity, problem, f"Write the quantities in full, {confirm}")
    units = (value for column in table.having("unit") for value in table.values(column))
    ordered = _measures_in(quantity.heading).union(*map(_measures_in, units))
    for time in times:
        timed = _measures_in(time.heading)
        if timed and ordered - timed:
            problem = f"'{quantity.heading}' and '{time.heading}' count in different measures"
            raise table.error(quantity, problem, f"Give both in one measure, {confirm}")


def _measures_in(text: str) -> set[str]:
    words = [word.text for word in words_of(text)]
    return {measure for measure in _MEASURES if any(re.fullmatch(measure, word) for word in words)}


def refuse_other_times(routing: ShopTable) -> None:
    """Refuse a second time such as `Cleaning (min)`, which may or may not keep the machine busy."""
    is_chosen = any(each.is_given for each in routing.read(*TIMES))
    choices = ("ignore", "transport") if routing.read("setup") else ("ignore", "setup", "transport")
    for column in routing.having(None, *() if is_chosen else TIMES):
        is_named = column.role or column.speaks_of_time or OTHER_TIME.search(folded(column.heading))
        is_time = is_named and routing.is_mostly_numbers(column)
        if is_time and not column.is_read and not routing.is_empty(column):
            raise routing.unsure(column, f"'{column.heading}' is a time beside the processing time", *choices)
