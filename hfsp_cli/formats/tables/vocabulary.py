"""The words that headings are made of, in English, Chinese and some German, and what each speaks of."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from hfsp_cli.formats.values.clock import unit_of

# Written without spaces: `work centre`, `Work_Centre` and `workCentre` are all `workcentre`.
# A plural is listed only where it means something else than its singular.
_TOPICS = {
    "job": """job order workorder productionorder wo task workpiece auftrag 工件 作业 订单 工单 任务 炉次
        批次 生产订单 订单作业""",
    "reference": """reference ref salesorder customerorder manufacturingorder prodorder processorder
        shoporder plannedorder mo po 单号 生产单号 制造单""",
    "product": """product part item article sku piece productionitem itemtomanufacture sourceno artikel
        produkt 产品 零件 物料 品名""",
    "name": "name id code charge heat lot batch 名称 编号 代号 代码 编码 号 名",
    "index": "no nr # number num nummer index idx row seq sn position orderline 序号 序 行号",
    "work_centre": "workcenter workcentre wc arbeitsplatz 工作中心 工段",
    "stage": "stage phase department 阶段 加工阶段",
    "operation": "operation op process processstep vorgang arbeitsgang 工序 工艺 加工工序",
    "step": """step sequence stageorder stageindex operationorder operationseq opseq oprseq steporder
        schritt 顺序 步骤 工序顺序 工序序号""",
    "machine": """machine resource equipment station workstation line productionline mc maschine 机器 设备
        机床 工位 机台 产线 生产线 流水线 线别 加工设备 加工机器""",
    "count": """machines machinecount count numberofmachines noofmachines nummachines nmachines #machines
        #ofmachines machinesperstage parallelmachines identicalmachines machinequantity machineqty
        capacity parallelcapacity parallelunits
        机器数 机器数量 机器台数 设备数 设备数量 设备台数 台数 并行机数 并行机数量 并行机台数
        机床数 工位数""",
    "time": """time processing proctime duration machiningtime pt zeit dauer bearbeitungszeit 时间
        加工时间 工时 处理时间 时长 加工时长 作业时间 用时 耗时 加工工时 生产时间""",
    "run": "run cycle standard std 标准",
    "piece_time": "unittime piecetime unitruntime unitprocessingtime takt stückzeit 单件 节拍 单位工时",
    "rate": "rate output throughput uph pph cph bph 产能 速率 产率",
    "speed": "speed speedfactor geschwindigkeit 速度",
    "efficiency": "efficiency oee 效率",
    "quantity": """quantity qty demand ordersize menge anzahl stückzahl 数量 件数 需求量 需求 订单量
        订货量 产量""",
    "pieces": "pieces pcs units amount cases boxes cartons pallets",
    "lot_size": """lotsize batchsize basequantity baseqty cavities piecespercycle partspercycle basismenge
        losgröße 批量 基本数量 穴数 模穴数""",
    "family": """family group type class category productfamily jobfamily setupfamily setupgroup
        productgroup producttype jobtype partfamily 族 产品族 工件族 零件族 家族 族别 类型 类别 组 组别
        分组 系列 产品系列 产品类型 产品类别 工件类型 种类 品种""",
    "label": "material colour color gauge grade alloy size model farbe 规格 材料 颜色 钢种 型号 料号",
    "release": """release released ready arrival earlieststart available availablefrom notbefore rj 释放
        释放期 到达 就绪时间 投放时间 投料时间 下达时间 最早开始 最早开工 可开工时间""",
    "due": """due deadline dueby dueat dj needby needdate requiredby requireddate shipby promisedate
        latestend latestfinish finishby completeby deliverby shipdate shippingdate dispatchdate
        requesteddate liefertermin termin 需求日期 要求日期 发货日期 交期 交货期 交付期 截止 到期 到期日
        工期 交货 交付""",
    "delivery": "delivery promised",
    "weight": "weight jobweight priorityweight tardinessweight penalty wj 权重 权值 权重系数",
    "priority": "priority prio urgency importance priorität 优先级 紧急程度",
    "setup": """setup changeover switching switchover sdst makeready sethours rüstzeit rüsten transition
        换模 换型 换线 换产 换装 切换 转换 调整时间 准备时间 准备工时 设置时间 调机 调模""",
    "initial": "initial firstjob 初始 首件",
    "set_up_for": """setupfor currentsetup currentproduct currentfamily lastproduct lastfamily lastjob
        currentsku currentitem currentpart currentlyrunning lastsku lastitem lastpart
        initialproduct initialfamily 当前产品 当前状态""",
    "transport": "transport transportation move travel transfertime transit transportzeit 运输 转运 搬运",
    "wait": """wait waiting idle dwell holdtime holdingtime resttime queue delay lag buffer wartezeit
        liegezeit qtime mingap minimumgap timegap 等待 排队""",
    "max_wait": """maxwait maximumwait maxwaiting maximumwaiting maxqueue maxlag maxdelay waitlimit
        maxgap maximumgap 最大等待 最长等待""",
    "eligibility": "eligible eligibility capability capable allowed qualified 可加工",
    "blocking": "blocking 阻塞",
    "pausable": "pausable 可暂停",
    "route": "route routing machineorder machinesequence machinessequence arbeitsplan 路线 工艺路线 机器顺序",
    "from": "from previous prev predecessor before von 从 由 前 前序 前一 紧前 上一 切换前",
    "to": """to tojob tofamily toproduct next successor after until bis nach 到 至 后 后序 后续 后一 紧后
        下一 切换后""",
    "start": "start begin opens appointment beginn 开始 开工 上班",
    "end": "end finish completion closes ende 结束 完工 完成 下班",
    "date": "date datetime datum 日期",
    "days": "weekday dayofweek workday workingdays wochentag 星期 周几",
    "calendar": "calendar shiftpattern shiftmodel kalender 日历 班制",
    "shift": "shift schicht 班次",
    "working": "isworking isworkingday working workingday isopen isavailable 是否工作 是否工作日 是否上班",
    "break": "break lunch pause 休息",
    "repeat": "repeat repeatevery",
    "status": "status state active isactive enabled inservice 状态",
    "unit": "unit timeunit uom 单位 时间单位",
    "per": "per / pro je 每",
    "total": """total sum subtotal grandtotal totaltime overall σ ∑ summe gesamt average avg mean median
        maximum minimum workload 合计 总计 小计 总和 总时间 总工时 总加工时间 共计 汇总 求和 平均 平均值
        均值 最大值 最小值""",
    "cost": """cost price margin profit revenue hourlyrate hourrate laborrate labourrate preis kosten 单价
        价格 成本 金额 费用 利润 收入""",
    "staffing": """operator worker staff headcount utilisation utilization shifts availablehours
        hoursavailable 人数 利用率 可用工时""",
    "other": """value customer client note remark comment description week year mass length width height
        thickness diameter volume owner load sales turnover discount tonnage stock area depth temperature
        rev revision version leadtime mtbf mttr onhand slack score rank rating gewicht kunde rush urgent
        dimension yield scrap defect reason valid effective actual produced delivered 客户 备注 说明 描述
        重量 库存 温度 长度 宽度 厚度 面积 体积 合格率 良率 原因""",
    "filler": """of the in for at by planned scheduled basic fixed estimated est requested required must
        pinned locked frozen 计划 加工 的""",
}
_TOPIC_OF = {word: topic for topic, words in _TOPICS.items() for word in words.split()}
_MAX_PHRASE_WORDS = 4  # words
_CAMEL_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_CHINESE = "\u3400-\u9fff"
_TOKEN = re.compile(rf"[{_CHINESE}]+|[^\W\d_{_CHINESE}]+|\d+|[#/∑]")

SETUP = re.compile(
    r"set[- _]?ups?|change[- _]?overs?|switch(?:ing|over)?(?![a-z])|sdst|rüst|transition"
    r"|换模|换型|换线|换产|换装|切换|转换|调整时间|准备时间|设置时间|调机"
)
PROCESS = re.compile(
    r"cut|saw|weld|paint|drill|mill|lathe|turning|oven|assembl|pack|grind|polish|wash|dry|mix|inspect|test"
    r"|casting|rolling|refin|coat|bend|print|cur[ei]|treat|bak|cool|ferment|anneal|furnace|kiln"
    r"|炼|铸|轧|焊|切割|磨|铣|车削|钻|装配|喷|包装|检验|下料|热处理"
)
# What else sounds like work done to a job. This only ever spares a question, so it may be loose.
ACTIVITY = re.compile(
    rf"{PROCESS.pattern}|fill|press|mou?ld|stamp|punch|laser|sand|finish|clean|burr|form|sew|dye|label|seal|turn"
    r"|hone|plat|etch|bind|fold|glue|trim|blast|forg|extru|prep|check|fit|load|cnc|heat|(ing|ion|al|ment)\b"
)


class Word(NamedTuple):
    text: str
    topic: str | None  # a key of _TOPICS, `time_unit` or `number`; None for a word that is not known


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[Word, ...]:
    """Split a heading into words with topics, be it `setupTimeHours`, `setup_time_hours` or Chinese."""
    spaced = _CAMEL_JOINT.sub(" ", unicodedata.normalize("NFKC", text[:200])).casefold()
    tokens = [part for token in _TOKEN.findall(spaced) for part in _split_token(token)]
    words, index = [], 0
    while index < len(tokens):
        sizes = range(min(_MAX_PHRASE_WORDS, len(tokens) - index), 1, -1)
        size = next((size for size in sizes if _topic_of_word("".join(tokens[index : index + size]))), 1)
        phrase = "".join(tokens[index : index + size])
        words.append(Word(phrase, _topic_of_word(phrase)))
        index += size
    return tuple(words)


def topics_of(text: str) -> set[str | None]:
    return {word.topic for word in words_of(text)}


def _topic_of_word(word: str) -> str | None:
    if word.isdecimal():
        return "number"
    if unit_of(word):
        return "time_unit"
    singulars = (word, word.removesuffix("s"), re.sub("ies$", "y", word), re.sub("(?<=[sh])es$", "", word))
    forms = singulars if len(word) > 3 else [word]
    return next((_TOPIC_OF[each] for each in forms if each in _TOPIC_OF), None)


def _split_token(token: str) -> list[str]:
    if _topic_of_word(token):
        return [token]
    if re.match(f"[{_CHINESE}]", token):
        return _chinese_words(token)
    return _split_compound(token) or [token]


def _split_compound(token: str) -> list[str] | None:
    """Split `duedate` into known words, or return None. Short words fit anywhere, so only come last."""
    if len(token) > 1 and _topic_of_word(token) not in (None, "filler", "per"):
        return [token]
    for size in range(min(len(token) - 2, 30), 2, -1):
        head = token[:size]
        if (
            _topic_of_word(head) not in (None, "filler")
            and head != "pro"
            and (rest := _split_compound(token[size:]))
        ):
            return [head, *rest]
    return None


def _chinese_words(text: str) -> list[str]:
    """Split Chinese text into the longest known words. What lies between them is one unknown word."""
    words, unknown, index = [], "", 0
    while index < len(text):
        size = next((size for size in range(6, 0, -1) if _topic_of_word(text[index : index + size])), 0)
        if size:
            words += [unknown, text[index : index + size]]
        unknown = "" if size else unknown + text[index]
        index += size or 1
    return list(filter(None, [*words, unknown]))
