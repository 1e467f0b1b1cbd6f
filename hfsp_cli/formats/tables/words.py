"""What headers and labels mean, in English and Chinese."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from hfsp_cli.formats.clock import unit_of
from hfsp_cli.formats.sheets.grid import Cell, Unreadable, text_of

ATTRIBUTES = ("family", "release", "due", "weight")
_VOCABULARY = {
    "job": """job jobs order orders workorder productionorder wo task tasks workpiece auftrag 工件 作业
        订单 工单 任务 炉次 批次 生产订单 订单作业""",
    "name": """name id product products part parts item items article sku code piece charge heat lot
        batch 名称 编号 产品 零件 物料 品名 代号""",
    "index": """no nr # number index idx row seq sn position 序号 序 行号""",
    "stage": """stage stages operation operations op process processes workcenter workcentre department
        phase processstep 工序 阶段 工段 工艺 加工阶段 加工工序""",
    "step": """step steps sequence stageorder stageindex operationorder operationsequence opseq 顺序
        步骤 工序顺序 工序序号""",
    "machine": """machine resource equipment station workstation line mc maschine 机器 设备 机床 工位
        机台 产线 加工设备 加工机器""",
    "count": """machines machinecount count numberofmachines noofmachines nummachines nmachines
        #machines #ofmachines machinesperstage parallelmachines identicalmachines machinequantity
        machineqty capacity 机器数 机器数量 机器台数 设备数 设备数量 设备台数 台数 并行机数 并行机数量
        并行机台数 机床数 工位数""",
    "time": """time times processingtime processingtimes processtime proctime processing duration
        durations runtime operationtime machiningtime cycletime pt minutes hours seconds 时间 加工时间
        工时 处理时间 时长 加工时长 作业时间 用时 耗时 加工工时 生产时间""",
    "family": """family families group type class category productfamily jobfamily setupfamily
        setupgroup productgroup producttype jobtype partfamily 族 产品族 工件族 零件族 家族 族别 类型
        类别 组 组别 分组 系列 产品系列 产品类型 产品类别 工件类型 种类 品种""",
    "release": """release releasedate releasetime releases released ready readytime readydate arrival
        arrivaltime arrivaldate earlieststart available availablefrom rj 释放 释放时间 释放日期 释放期
        到达 到达时间 到达日期 就绪时间 投放时间 投料时间 下达时间 最早开始 最早开始时间 最早开工时间
        可开工时间""",
    "due": """due duedate duedates duetime dueby dueat deadline delivery deliverydate deliverytime dj
        交期 交货期 交货时间 交货日期 交付期 交付时间 交付日期 截止 截止时间 截止日期 到期 到期时间
        到期日 工期 promised promiseddate promisedate needby needdate requiredby requireddate shipby
        liefertermin""",
    "weight": """weight weights jobweight priorityweight tardinessweight penalty wj 权重 权值 权重系数""",
    "from": """from fromjob fromfamily fromproduct previous previousjob prev predecessor before 从 由 前
        前序 前工件 前一工件 前序工件 紧前工件 上一工件 切换前""",
    "to": """to tojob tofamily toproduct next nextjob successor after 到 至 后 后序 后续 后工件 后一工件
        后序工件 后续工件 紧后工件 下一工件 切换后""",
    "start": """start starts starttime begin 开始 开始时间 开工时间""",
    "end": """end ends endtime finish finishtime completion 结束 结束时间 完工时间 完成时间""",
    "unit": """unit units timeunit 单位 时间单位""",
    "total": """total totals sum sums subtotal grandtotal totaltime totalprocessingtime overall σ ∑
        summe gesamt average avg mean median maximum minimum workload 合计 总计 小计 总和 总时间 总工时
        总加工时间 共计 汇总 求和 平均 平均值 均值 最大值 最小值""",
    "other": """quantity qty amount pieces pcs units batchsize lotsize size price cost costs value
        priority prio customer client note notes remark remarks comment comments description status date
        week year shift material colour color grade mass length width height thickness diameter volume
        owner load 数量 件数 批量 单价 价格 成本 金额 优先级 客户 备注 说明 描述 状态 日期 重量 规格
        材料 颜色 钢种 profit revenue sales turnover margin discount tonnage pallets stock area depth
        temperature speed po rev revision version leadtime slack urgency importance score rank rating
        menge anzahl stückzahl preis kosten gewicht kunde priorität 利润 收入 库存 温度 长度 宽度 厚度
        面积 体积 rush urgent alloy dimensions yield""",
}
_MEANINGS = {word: meaning for meaning, words in _VOCABULARY.items() for word in words.split()}
_NAMING = re.compile(r"(.+?)(id|no|nr|name|number|code|#|编号|名称|代码|号|名)")
_BRACKETS = re.compile(r"(.*\S)\s*[(\[【]([^()\[\]【】]*)[)\]】]", re.DOTALL)
_UNIT_AT_END = re.compile(r"(.*\S)(?:\s*[/,]\s*|_| in | )([^\W\d_]+)\.?", re.DOTALL)
_ODD_UNIT = re.compile(r"weeks?|wk|months?|shifts?|ms|周|月|班|mm?:ss")
_TIME_LEFT = re.compile(r"(hours|days|weeks) (?:to|till|until) (?:due|deadline|delivery)(?: date)?")
_UNIT_IN_TITLE = re.compile(
    r"(?<![\d.])(?<!\d )(?:\b(minutes|hours|seconds|mins|hrs)\b|(分钟|小时|秒))"
    r"|(?:\bin |[(\[]|units?: *|单位: *)(min|h|s|sec|days|天|分)\b"
)
_ABOUT_THE_JOB = re.compile(
    r"[ _](?:costs?|price|qty|quantity|id|priority|rank|value|margin|penalty|weight|date|size)$"
    r"|\?$|.(?:数量|成本|价格)$|^(?:area|volume) m[23]$"
)
# What follows the name in `Length mm` or `Order value (€)`, or stands alone.
_MEASURE = re.compile(
    r"(?:^|[ _(\[])(?:mm|cm|kg|lbs?|tons?|tonnes|litres|liters|pcs"
    r"|eur|usd|gbp|rmb|cny|°[cf]|[%€$£¥元吨])[)\]]?$"
)
_QUOTED = re.compile(r'"(?:[^"\\]|\\.){0,9999}"')
_BLANKS = frozenset(
    "- -- --- – — —— − ‐ / \\ × n/a n.a. n.a na none null 无 不可 不可用 不适用".split()  # noqa: SIM905
)
_NUMBER_LIKE = re.compile(r"'?[-+]?[.,]?\d[\d.,:'’ \u202f]*(?:[eE][-+]?\d+)?")
_WITH_UNIT = re.compile(r"(?:\d[\d.,]* ?[^\W\d_]+\.? ?)+")

SETUP = re.compile(
    r"set[- _]?ups?|change[- _]?overs?|switch(?:ing|over)?(?![a-z])|sdst|rüst|transition"
    r"|换模|换型|换线|换产|换装|切换|转换|调整时间|准备时间|设置时间|调机"
)
PROCESS = re.compile(
    r"cut|saw|weld|paint|drill|mill|lathe|turning|oven|assembl|pack|grind|polish|wash|dry|mix|inspect|test"
    r"|casting|rolling|refin|coat|bend|print|cur[ei]|treat|bak|cool|ferment|anneal|furnace|kiln"
    r"|炼|铸|轧|焊|切割|磨|铣|车削|钻|装配|喷|包装|检验|下料|热处理"
)
_PIECES = r"(?:pcs?|pieces?|units?|parts?|items?|each|ea|stk|stück|件|个)"
PER_PIECE = re.compile(rf"(?:\bper |(?:min|[ (]h|[ (]s|sec|hours?|time|分钟?|秒|时) ?/ ?){_PIECES}\b|单件")
RATE = re.compile(rf"(?:\b{_PIECES}|\bkg|件) ?(?:/| per ) ?(?:h|hr|hour|min|minute|shift|day|小时|分钟)\b")
QUANTITY = re.compile(r"\b(?:qty|quantity|pieces|pcs|units|menge|(?:lot|batch) ?size)\b|数量|件数|批量")
# What is kept about a stage, in a line beside those of the jobs.
STAGE_FIGURE = re.compile(
    r"operators|workers|staff|headcount|efficiency|oee|utili[sz]ation|shifts|available hours|hours available"
    r"|(?:hours|cost) per (?:hour|shift|day|week)|hourly (?:rate|cost)|人数|效率|利用率|可用工时"
)
INITIAL = re.compile(r"initial|first job|初始|首件")
JOB_LABEL = re.compile(r"(?:j|job|order|wo|task|heat|lot|batch|part|工件|作业|订单|任务|炉次)[\s_#.-]*\d+")
MACHINE_WORD = r"(?:machine|mach|mc|m|机器|设备|机床|机台)"
MACHINE_LABEL = re.compile(rf"{MACHINE_WORD}[\s_#.-]*\d+|\d+[号#]机器?")
STAGE_LABEL = re.compile(
    r"(?:stage|st|s|step|operation|op|o|process|phase|工序|阶段)[\s_#.-]*(\d{1,9})|第(\d{1,9})道?(?:工序|阶段)"
)


def folded(cell: Cell) -> str:
    """A label without differences of case, character width and spacing."""
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split())


def is_blank(cell: Cell) -> bool:
    """Empty, or a mark for nothing such as `-` or `N/A`."""
    return isinstance(cell, str) and (not cell or (len(cell) < 5 and folded(cell) in _BLANKS))


def is_amount(cell: Cell) -> bool:
    """A number, a duration or a date, or text that looks like one."""
    if not isinstance(cell, str) or isinstance(cell, Unreadable):
        return True
    if not cell or cell[0].isalpha() or len(cell) > 40:
        return False
    if _NUMBER_LIKE.fullmatch(cell):
        return True
    return bool(_WITH_UNIT.fullmatch(cell)) and all(map(unit_of, re.findall(r"[^\W\d_]+", cell)))


def split_unit(cell: Cell) -> tuple[str, str | None]:
    """`Time (min)` as its name and unit."""
    text = text_of(cell)
    found = _BRACKETS.fullmatch(text.replace("（", "(").replace("）", ")")) if len(text) < 200 else None
    if found:
        inside = re.sub(r"^(in |单位:? ?)", "", folded(found[2]))
        inside = re.sub(rf" ?(?:/|per ) ?{_PIECES}$", "", inside)
        unit = unit_of(inside) or (inside if _ODD_UNIT.fullmatch(inside) else None)
        if unit or re.fullmatch(r"hh?:mm(:ss)?", inside):
            return text[: found.end(1)], unit
    found = _UNIT_AT_END.fullmatch(text) if len(text) < 200 else None
    # One letter may be a name, as in `Oven/S` or `Press H`.
    if found and unit_of(found[2]) and (len(found[2]) > 1 or _lookup(folded(found[1]))):
        return found[1].removesuffix(" in"), unit_of(found[2])
    if found and _ODD_UNIT.fullmatch(folded(found[2])) and _lookup(folded(found[1])) in ("due", "release"):
        return found[1], folded(found[2])
    if left := _TIME_LEFT.fullmatch(text.lower()):
        return "Due", unit_of(left[1]) or left[1]
    return text, None


def unit_in(texts: Iterable[str]) -> str | None:
    """The unit that titles name, if they name just one. What stands in quotes is a name."""
    texts = (_QUOTED.sub("", text) for text in texts)
    words = (word for text in texts for found in _UNIT_IN_TITLE.findall(folded(text)) for word in found)
    units = {unit_of(word) for word in words if word}
    return units.pop() if len(units) == 1 else None


def meaning(cell: Cell) -> str | None:
    """The key of the vocabulary that a header stands for; or `setup`, `initial`, or `corner` (`from/to`)."""
    is_word = isinstance(cell, str) and 0 < len(cell) < 80 and cell[0] != '"'
    return _meaning(cell) if is_word and not isinstance(cell, Unreadable) else None


@lru_cache(maxsize=4096)
def _meaning(text: str) -> str | None:
    if STAGE_FIGURE.fullmatch(folded(text)):
        return "other"
    name = folded(split_unit(text)[0])
    bracketed = _BRACKETS.fullmatch(name)
    word = _lookup(bracketed[1] if bracketed else name)
    if word == "weight" and bracketed and re.fullmatch("k?g|t|tons?|tonnes|lbs?|吨|公斤", bracketed[2]):
        return "other"
    if word:
        return word
    if sides := corner_sides(name):
        return sides[0] if sides[0] == sides[1] and sides[0] not in ("job", "family") else "corner"
    if SETUP.search(name) and not re.search(r"\d$", name):
        return "initial" if INITIAL.search(name) else "setup"
    if re.match(r"(total|sum|subtotal)\b\D*$|合计|总计|小计", name):
        return "total"
    loose = re.search(r"\b(due|deadline)\b|\b(release) (?:date|time)\b", name)
    if loose:
        return "due" if loose[1] else "release"
    is_measure = _MEASURE.search(name) and not (PROCESS.search(name) or re.search(r"\d|/", name))
    return "other" if is_measure or _ABOUT_THE_JOB.search(name) else None


def _lookup(name: str) -> str | None:
    key = re.sub(r"[\s_.:*?-]", "", name)
    if key in _MEANINGS:
        return _MEANINGS[key]
    named = _NAMING.fullmatch(key)
    if named and _MEANINGS.get(named[1]) in ("job", "name", "stage", "step", "machine", "family", "other"):
        return _MEANINGS[named[1]]
    both = {_MEANINGS.get(part) for part in re.findall(r"[a-z]+|[^\x00-\x7f]+|\d+", key)}
    return both.pop() if len(both) == 1 and not key.isascii() else None  # such as `Job 工件`


def corner_sides(cell: Cell) -> tuple[str, str] | None:
    """What a corner such as `job\\machine` or `from/to` says of the rows and of the columns."""
    parts = re.split(r"\s*(?:[/\\|→>]|->| (?=to\b))\s*", re.sub("[↓→]$|↓", "", folded(split_unit(cell)[0])))
    if len(parts) == 1:
        parts = re.split("[-_]", parts[0])
    sides = [word for part in parts if part and (word := _lookup(part))]
    if len(sides) != 2 or len(list(filter(None, parts))) != 2:
        return None
    first, second = ("machine" if side == "count" else "job" if side == "name" else side for side in sides)
    return (first, second) if {first, second} <= {"job", "family", "stage", "machine", "from", "to"} else None
