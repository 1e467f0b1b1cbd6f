"""What a table's captions say of it: the name of its sheet or file, and its nearest title."""

import re
from pathlib import Path

from hfsp_cli.formats.sheets.grid import Grid
from hfsp_cli.formats.tables.cells import folded
from hfsp_cli.formats.tables.headings import QUOTED_NAME, role_of
from hfsp_cli.formats.tables.vocabulary import SETUP, topics_of

# The first that fits decides: `machine_calendar` holds shifts, and `Machine order` routes.
_KINDS = {
    "downtime": r"down ?time|\bdown\b|maintenance|holiday|breakdown|outage|closure|shutdown|unavailab|wartung"
    r"|停机|维护|保养|检修|假",
    "shifts": r"shift|calendar|working (hours|time)|availab|overtime|schicht|班次|日历|排班|工作时间|加班",
    "routings": r"rout(e|ing)|machines? (order|sequence)|arbeitspl[aä]n|工艺|机器顺序",
    "orders": r"order|\bjobs?\b|demand|\bdue\b|deadline|auftr|订单|工单|交期|交货期",
    "machines": r"machine|resource|work ?(cent|station)|equipment|\blines\b|\bsta(ge|tion)s\b|maschine"
    r"|设备|机器|工作中心",
    "products": r"products?\b|\bitems?\b|\bskus?\b|\bparts?\b|artikel|产品|物料",
}
# What an export holds beside the shop. Its times and dates are those of people and materials.
_UNRELATED = re.compile(
    r"(?!.*(order|operation|订单)).*(\b(bom|bill of|inventory|stock|suppliers?|customers?|operators?|workers?"
    r"|employees?|staff|skills?|history|log)\b|库存|供应商|客户|人员|员工|物料清单)"
)
_SET_ASIDE = re.compile(
    r"\b(costs?|prices?|notes?|read ?me|help|old|backup|copy|archive)\b|成本|说明|备份|旧"
)
_MONEY = re.compile(r"^(?!.*(?:time|时间)).*(?:\bcosts?\b|kosten|[€$£¥]|成本|费用)")
_NOT_ONLY_SETUPS = re.compile("process|without|excl|incl|加工")
_TIMES = re.compile(
    r"((processing|process|proc)?[ -]*(times?|durations?)|(加工|处理)?时间表?|工时表?)( ?\(.*)?"
)


def texts(grid: Grid) -> list[str]:
    """Return a table's name and nearest title as plain words, without the user's quoted names."""
    bare = (QUOTED_NAME.sub("", text) for text in (grid.name, *grid.titles[-1:]))
    return list(map(as_words, bare))


def as_words(text: str) -> str:
    return folded(re.sub(r"_|(?<=[a-z])(?=[A-Z])", " ", text))


def topics(grid: Grid) -> set[str | None]:
    """Return the topics of the words in a table's name and nearest title."""
    return set().union(*map(topics_of, texts(grid)))


def named_kind(grid: Grid) -> str | None:
    """Return the kind of table that a name such as `production_orders` points to."""
    file = "" if grid.name else folded(Path(grid.file).stem.replace("_", " "))
    found = (
        kind for text in (*texts(grid), file) for kind, words in _KINDS.items() if re.search(words, text)
    )
    return next(found, None)


def says_downtime(heading: str) -> bool:
    return bool(re.search(_KINDS["downtime"], as_words(heading)))


def is_set_aside(grid: Grid) -> bool:
    """Return whether a table's name, such as `Costs` or `Old plan`, says that it is not to be read."""
    return bool(_SET_ASIDE.search(texts(grid)[0]))


def is_unrelated(grid: Grid) -> bool:
    """Return whether a table's name says that it is about people or materials, not about the shop."""
    return bool(_UNRELATED.match(texts(grid)[0]))


def says_times(grid: Grid) -> bool:
    return bool(_TIMES.fullmatch(texts(grid)[0]))


def says_other_numbers(grid: Grid) -> bool:
    """Return whether a caption names no times: `Transport` or `Pieces`, but not `Time per piece`."""
    said = topics(grid)
    return bool(said & {"quantity", "pieces", "transport", "wait"}) and not said & {"time", "per"}


def says_setups(grid: Grid) -> bool:
    """Return whether a caption or the corner says setups. `Processing and setup times` does not."""
    is_named = any(SETUP.search(text) and not _NOT_ONLY_SETUPS.search(text) for text in texts(grid))
    return is_named or role_of(grid.rows[0][0]) in ("setup", "initial_setup")


def says_setup_costs(grid: Grid) -> bool:
    return any(SETUP.search(text) and _MONEY.search(text) for text in texts(grid))
