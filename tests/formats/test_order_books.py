"""Orders, routings and machines as other systems export them, against times worked out by hand."""

import math
import random
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.read import load_instance
from hfsp_cli.formats.sheets.csv_writer import write_csv
from tests.formats.helpers import (
    SAMPLES,
    advised,
    folder_of,
    refusal,
    setups_of,
    text_file,
    times_of,
    workbook,
)

START = "2026-03-02 06:00"
ORDERS = "Order,Product,Quantity|O1,gate,12|O2,rail,5|O3,gate,3"
STEPS = "gate,10,Saw,2|gate,20,Weld,9|rail,10,Saw,1|rail,20,Weld,4"
ROUTINGS = f"Product,Step,Work centre,Run (min/pc)|{STEPS}"
TIMES = [[[24], [5], [6]], [[108], [20], [27]]]


def book(folder, orders=ORDERS, routings=ROUTINGS, **others):
    return folder_of(folder, orders=orders, routings=routings, **others)


def machines_of(shop):
    return {stage.name: list(stage.machines) for stage in shop.stages}


def test_the_sample_means_its_plain_twin_as_workbook_folder_files_and_frames(tmp_path):
    path = SAMPLES / "order-book.xlsx"
    for sheet in openpyxl.load_workbook(path):
        write_csv(tmp_path / f"{sheet.title}.csv", sheet.values)
    sources = path, tmp_path, sorted(tmp_path.iterdir(), reverse=True), pd.read_excel(path, sheet_name=None)
    shops = [read_instance(source, start=START) for source in sources]
    twin = read_instance(SAMPLES / "order-book-meaning.json")
    assert {shop.fingerprint for shop in shops} == {twin.fingerprint}
    details = {"Customer": "Customer 8", "Product": "Tray 890", "Quantity": "160", "Colour": "white"}
    assert [dict(shop.jobs[0].details) for shop in shops] == [details] * 4


@pytest.mark.parametrize(
    "header",
    [
        "order_id,product_id,quantity",
        "Reference,Product,Quantity To Produce",
        "ID,Item To Manufacture,Qty To Manufacture",
        "Order,Material Number,Total Order Quantity",
        "workOrderNo,sku,qty_cases",
        "No.,Item No.,Quantity",
        "Sales order,Part,Pieces",
        "订单ID,产品类型,数量",
        "工单号,物料编码,计划数量（件）",
        "Auftrag,Erzeugnis,Menge",
    ],
)
def test_headings_of_orders(tmp_path, header):
    shop = read_instance(book(tmp_path, ORDERS.replace("Order,Product,Quantity", header)))
    assert times_of(shop) == TIMES
    assert [(job.name, job.family) for job in shop.jobs] == [("O1", "gate"), ("O2", "rail"), ("O3", "gate")]


@pytest.mark.parametrize(
    ("header", "minutes"),
    [
        ("product_id,operation_sequence,operation_name,minutes_per_unit", 1),
        ("Item No.,Operation No.,Work Center No.,Run Time", 1),
        ("Item,Sequence ID,Workstation,Operation Time", 1),
        ("sku,seq,workcenter,run_hours_per_unit", 60),
        ("Material,Operation,Work center,Machine time (min/100 pcs)", Fraction(1, 100)),
        ("partNumber,stepNo,machineGroup,cycleTimeHours", 60),
        ("Part,Op,Resource,Minutes each", 1),
        ("产品,工序号,工作中心,单件工时(分钟)", 1),
        ("产品类型,顺序,工序,标准加工时间(小时/片)", 60),
        ("Artikel,Vorgang,Arbeitsplatz,Stückzeit (min)", 1),
    ],
)
def test_headings_of_routings(tmp_path, header, minutes):
    shop = read_instance(book(tmp_path, routings=f"{header}|{STEPS}"))
    assert times_of(shop) == [[[float(row[0] * minutes)] for row in stage] for stage in TIMES]
    assert (machines_of(shop), shop.time_unit) == ({"Saw": ["Saw"], "Weld": ["Weld"]}, "min")


@pytest.mark.parametrize(
    "routings",
    [
        "Product,Work centre,Rate (pcs/h)|gate,Saw,30|gate,Weld,6.666666666666667|rail,Saw,60|rail,Weld,15",
        "Item,Work centre,Run Time,Lot Size|gate,Saw,20,10|gate,Weld,9,0|rail,Saw,100,100|rail,Weld,8,2",
        "Item,Work centre,Time (min),Per|gate,Saw,20,10|gate,Weld,9,1|rail,Saw,100,100|rail,Weld,8,2",
        "Item,Work centre,Run time,Unit|gate,Saw,120,s|gate,Weld,9,min|rail,Saw,1,min|rail,Weld,240,s",
        "Item,Work centre,min/pc,pcs/h|gate,Saw,,30|gate,Weld,9,|rail,Saw,1,|rail,Weld,,15",
        "Product,Saw (min/pc),Weld (min/pc)|rail,1,4|gate,2,9|post,7,7",
        "product,saw_min_per_unit,weld_min_per_unit|rail,1,4|gate,2,9",
        f"Item,,Where,|{ROUTINGS}",
        ROUTINGS.replace("0,", "0.0,"),
        "Minutes per piece||Product,Saw,Weld|rail,1,4|gate,2,9",
        "Product,Step,Work centre,min/pc|rail,20,Weld,4|gate,20,Weld,9|,10,Saw,2|Rail,10,saw,1",
        "Product,Step,Operation,Work centre,min/pc|gate,1,Trim,Saw,2|gate,2,Tack,Weld,9"
        "|rail,1,Cut,Saw,1|rail,2,Join,Weld,4",
        f"{ROUTINGS}|post,10,Weld,1|post,20,Saw,oops|post,30,Paint,1",
        "Order,Step,Work centre,min/pc|O1,1,Saw,2|O1,2,Weld,9|O2,1,Saw,1|O2,2,Weld,4|O3,1,Saw,2|O3,2,Weld,9",
    ],
)
def test_layouts_of_routings(tmp_path, routings):
    shop = read_instance(book(tmp_path, routings=routings))
    assert times_of(shop) == TIMES
    assert [job.family for job in shop.jobs] == ["gate", "rail", "gate"]


def test_one_route_for_all_and_quantities_beside_the_times(tmp_path):
    shop = read_instance(book(tmp_path, routings="工序,单件工时(分钟)|切,2|焊,1"))
    assert times_of(shop) == [[[24], [10], [6]], [[12], [5], [3]]]
    text = "Job,Qty,Saw (min/pc),Weld (pcs/h)|O1,12,2,10|O2,5,1,15"
    assert times_of(read_instance(text_file(tmp_path, text))) == [[[24], [5]], [[72], [20]]]


@pytest.mark.parametrize(("choice", "times"), [(0, TIMES), (1, [[[2], [1], [2]], [[9], [4], [9]]])])
def test_a_plain_time_beside_quantities_is_not_guessed(tmp_path, choice, times):
    folder = book(tmp_path, routings=f"Product,Step,Work centre,Time|{STEPS}")
    assert times_of(read_instance(folder, **advised(refusal(folder), choice))) == times


@pytest.mark.parametrize("unit", ["s", "min", "h"])
def test_times_are_quantity_by_time_over_speed_and_never_less(tmp_path, unit):
    rng = random.Random(unit)
    quantities, rates = ([rng.randint(1, 400) for _ in range(30)] for _ in range(2))
    orders = "|".join(["Order,Item,Qty", *(f"O{n},P{n},{each}" for n, each in enumerate(quantities))])
    routings = "|".join(["Item,Work centre,pcs/h", *(f"P{n},Fill,{each}" for n, each in enumerate(rates))])
    folder = book(tmp_path, orders, routings, machines="Machine,Work centre,Speed|A,Fill,100%|B,Fill,70%")
    shop, notes = load_instance(folder, time_unit=unit)
    per_hour = {"s": 3600, "min": 60, "h": 1}[unit]
    for row, quantity, rate in zip(times_of(shop)[0], quantities, rates, strict=True):
        for time, speed in zip(row, (1, Fraction(7, 10)), strict=True):
            exact = Fraction(quantity * per_hour, rate) / speed
            assert exact <= Fraction(str(time)) < exact + Fraction(per_hour, 6000)
            if unit == "min" and (exact * 10**6).denominator > 1:
                assert time == math.ceil(exact * 100) / 100
    assert notes[1].count("rounded up") == 1


@pytest.mark.parametrize(
    ("routings", "machines", "names", "saw"),
    [
        (ROUTINGS, "Work centre,Machines|Weld,1|Saw,2|Paint,4", ["Saw 1", "Saw 2"], [24, 24]),
        (ROUTINGS, "Machine,Work centre,Speed|A,Saw,1|R,Weld,|B,Saw,0.8", ["A", "B"], [24, 30]),
        (ROUTINGS, "id,type,power_kw|A,Saw,7|B,Saw,9|R,Weld,30", ["A", "B"], [24, 24]),
        (ROUTINGS, "设备编号,设备类型,效率(%)|A,Saw,100|B,Saw,50|R,Weld,100", ["A", "B"], [24, 48]),
        (
            "Product,Step,Machine,min/pc|gate,1,B,2|gate,2,R,9|rail,1,A,1|rail,2,R,4",
            "Machine,Work centre|R,Weld|A,Saw|B,Saw",
            ["A", "B"],
            [None, 24],
        ),
        (
            "Item,WC,Machine,min/pc|gate,Saw,,2|gate,Saw,B,3|gate,Weld,,9|rail,Saw,A,1|rail,Weld,,4",
            "Machine,Work centre|R,Weld|A,Saw|B,Saw",
            ["A", "B"],
            [24, 36],
        ),
        ("Item,Step,Machine,min/pc|gate,1,A,2|gate,1,B,3|gate,2,R,9|rail,1,R,4", "", ["A", "B"], [24, 36]),
        (
            "Item,Operation,Work centre,min/pc|gate,Saw,A,2|gate,Saw,B,3|gate,Weld,R,9|rail,Weld,R,4",
            "",
            ["A", "B"],
            [24, 36],
        ),
    ],
)
def test_machines(tmp_path, routings, machines, names, saw):
    shop = read_instance(book(tmp_path, routings=routings, **{"machines": machines} if machines else {}))
    assert (list(shop.stages[0].machines), times_of(shop)[0][0]) == (names, saw)
    assert times_of(shop)[1:] == TIMES[1:]


def test_setups_moves_and_waits_of_a_routing(tmp_path):
    routing = (SAMPLES / "faults" / "routing-setup-column.csv").read_text()
    weld = read_instance(book(tmp_path, routings=routing)).stages[1]
    assert weld.setup_times.tolist() == [[30], [15], [30]]
    header = "Item,Work centre,Setup Time,Run Time,Wait Time,Move Time,Queue Time"
    folder = book(tmp_path, routings=f"{header}|gate,Saw,5,2,30,3,0|gate,Weld,0,9,0,0,0|rail,Weld,7,4,0,0,0")
    saw = read_instance(folder, **advised(refusal(folder), 1)).stages[0]
    assert (saw.transport.tolist(), saw.max_wait.tolist()) == ([3, 0, 3], [30, -1, 30])


def test_changeovers_go_by_another_attribute_at_each_stage(tmp_path):
    folder = book(
        tmp_path,
        "Order,Product,Quantity,Colour|O1,gate,12,red|O2,rail,5,red|O3,gate,3,blue",
        products="Product,Gauge,Weight|gate,thick,40|rail,thin,9|post,thin,3",
        machines="Machine,Work centre,Set up for|A,Saw,post|R,Weld,",
        changeovers_saw="from_gauge,to_gauge,changeover_hours,cost|thick,thin,1,50|thin,thick,0.5,70",
        changeovers_weld=",red,blue|red,0,4|blue,6,0",
    )
    shop = read_instance(folder)
    assert setups_of(shop, 0) == [[0, 60, 0], [30, 0, 30], [0, 60, 0]]
    assert setups_of(shop, 1) == [[0, 0, 4], [0, 0, 4], [6, 6, 0]]
    assert [shop.setup_time(shop.stages[0], 0, None, job) for job in range(3)] == [30, 0, 30]
    assert {job.weight for job in shop.jobs} == {1}


def test_setups_are_kept_for_a_family_that_has_left(tmp_path):
    table = "from/to,gate,rail,post|gate,0,1,2|rail,3,0,4|post,5,6,0"
    shop = read_instance(book(tmp_path, changeovers=table), keep_families=["rail", "post", "pole"])
    assert shop.families == ("gate", "rail", "post", "pole")
    assert shop.stages[0].setups.tables[0, 2:, :2].tolist() == [[5, 6], [5, 6]]


def test_tables_for_a_work_centre_that_no_order_needs_change_nothing(tmp_path):
    others = {
        "changeovers_paint": ",gate,rail|gate,0,9|rail,9,0",
        "downtime": "Machine,From,To|Paint,5,9",
    }
    shop = read_instance(book(tmp_path, routings=f"{ROUTINGS}|post,10,Paint,1", **others))
    assert shop.fingerprint == read_instance(book(tmp_path / "book")).fingerprint


def test_other_exports_in_the_folder_are_named_and_passed_over(tmp_path):
    folder = book(
        tmp_path,
        inventory="Product,On hand,Bin|gate,4,17|rail,0,3",
        bom="Product,Component,Qty|gate,bar,4|gate,hinge,2",
        operators="Name,Shift start,Shift end|Ann,06:00,14:00",
    )
    shop, notes = load_instance(folder)
    assert times_of(shop) == TIMES and not shop.rules
    assert "ignored: bom.csv, inventory.csv, operators.csv" in notes[1]


def test_orders_without_names_with_several_lines_or_with_nothing_to_make(tmp_path):
    shop = read_instance(book(tmp_path, "sku,qty|gate,12|rail,5|post,0|gate,3|Total,20"))
    assert (list(shop.job_index), times_of(shop)) == (["gate #1", "rail", "gate #2"], TIMES)
    shop = read_instance(book(tmp_path, ORDERS.replace("O2", "O1")))
    assert list(shop.job_index) == ["O1/gate", "O1/rail", "O3"]


@pytest.mark.parametrize("values", [("High", "low", "LOW"), (1, 2, 2)])
def test_priorities_are_never_guessed(tmp_path, values):
    rows = [f"{row},{value}" for row, value in zip(ORDERS.split("|"), ("Priority", *values), strict=True)]
    folder = book(tmp_path, "|".join(rows))
    assert "--priorities" in refusal(folder)
    assert "gives no weight for" in refusal(folder, priorities=f"{values[0]}=5")
    shop = read_instance(folder, priorities=f"{values[0]}=5,{values[1]}=1")
    assert [job.weight for job in shop.jobs] == [5, 1, 1]
    plain = text_file(tmp_path, f"Job,Priority,saw|A,{values[0]},4|B,{values[1]},2")
    assert "--priorities" in load_instance(plain).notes[1]
    assert read_instance(plain, priorities={values[0]: 5, values[1]: 1}).jobs[0].weight == 5


@pytest.mark.parametrize("heading", ["Deadline", "Basic finish date", "交货日期", "requestedDeliveryDate"])
def test_due_dates_may_be_past_and_take_a_time_of_day(tmp_path, heading):
    dues = (heading, "2026-03-01", "2026-03-03 00:00", "2026-03-03")
    folder = book(tmp_path, "|".join(map(",".join, zip(ORDERS.split("|"), dues, strict=True))))
    shop, notes = load_instance(folder, start=START)
    assert [job.due for job in shop.jobs] == [-1800, 1080, 1080] and "--due-time" in notes[1]
    shop = read_instance(folder, start=START, due_time="17:00")
    assert [job.due for job in shop.jobs] == [-780, 1080, 2100]


def test_all_faults_are_listed_at_once(tmp_path):
    folder = book(
        tmp_path,
        f"{ORDERS}|O4,gaet,2|O5,rail,many|O6,rail,|O7,post,1",
        f"{ROUTINGS}|gate,30,Pack,1|rail,30,Pack,",
        machines="Machine,Work centre|A,Saw|R,Weld",
    )
    lines = refusal(folder).splitlines()
    assert len(lines) == 8
    for words in (
        "orders.csv, line 5, cell B5: order 'O4' is for 'gaet', which has no routing. Did you mean 'gate'?",
        "orders.csv, line 8, cell B8: order 'O7'",
        "orders.csv, line 6, cell C6: 'many' is not a number",
        "orders.csv, line 7, cell C7: the quantity of 'O6' is missing",
        "routings.csv, line 6, cell C6: the list of machines has no work centre 'Pack'",
        "routings.csv, line 7, cell D7: the time is missing",
    ):
        assert any(words in line for line in lines), words


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"routings": ROUTINGS.replace("rail,10", "rail,30")},
            "'gate' and 'rail' visit the machines in different",
        ),
        (
            {
                "orders": f"{ORDERS}|O4,post,1",
                "routings": "Item,Work centre,min/pc|gate,A,1|gate,B,1|rail,B,1|rail,C,1|post,C,1|post,A,1",
            },
            "no order of the stages fits all of 'gate', 'rail', 'post'",
        ),
        ({"routings": f"{ROUTINGS}|gate,30,Saw,1"}, "visits a stage once"),
        ({"routings": f"{ROUTINGS}|gate,10,Laser,1"}, "two work centres in one step"),
        ({"routings": "sku,line,pcs/h|gate,North,9|gate,South,8|rail,North,5"}, "--machines"),
        (
            {"routings": "Item,Work centre,min/pc,Cleaning (min)|gate,Saw,2,5|rail,Saw,1,5"},
            "Cleaning (min)=setup",
        ),
        ({"routings": "Item,Work centre,Rate|gate,Saw,2|rail,Saw,1"}, "Rate=rate (h)"),
        ({"orders": "Order,Product,Due|O1,gate,5"}, "no column of quantities"),
        ({"orders": "Order,Product,Qty ordered,Qty open|O1,gate,5,2"}, "several columns give a quantity"),
        ({"orders": "Order,Product,Qty,Machine|O1,gate,5,Saw"}, "which machines may be used"),
        ({"machines": "Machine,Work centre,Speed|A,Saw,1200|R,Weld,900"}, "Speed=speed (%)"),
        ({"machines": "Work centre,Capacity|Saw,8|Weld,16"}, "Capacity=count"),
        ({"machines": "Machine,Speed|A,1|R,0.5"}, "name none of these machines"),
        ({"changeovers_weldd": ",gate,rail|gate,0,9|rail,9,0"}, "Did you mean 'Weld'?"),
        ({"setup_times": "Product,Work centre,Setup|gate,Saw,5|rail,Saw,6"}, "seems to give setup times"),
    ],
)
def test_what_is_unclear_is_asked(tmp_path, tables, words):
    assert words in refusal(book(tmp_path, **tables))


def test_sheets_and_columns_in_another_language_can_be_named(tmp_path):
    sheets = {
        "Blad1": ORDERS.replace("Product,Quantity", "Vara,Antal"),
        "Blad2": f"Vara,Steg,Plats,Tid|{STEPS}",
    }
    roles = ["Vara=product", "Antal=quantity", "Steg=step", "Plats=Work centre", "Blad2:Tid=Run (min/pc)"]
    path = workbook(tmp_path, sheets)
    assert times_of(read_instance(path, column=roles, table="Blad2=routings")) == TIMES
    assert "Did you mean 'Antal'?" in refusal(path, column="Antall=quantity")
    assert "Did you mean 'quantity'?" in refusal(path, column="Antal=quantiti")
    assert "there is no table 'Blad3'" in refusal(path, table="Blad3=orders")


@pytest.mark.parametrize(
    "routings",
    [
        "Part,Seq,Resource,Run|gate,10,Saw,2|rail,10,Weld,4",
        "Recipe,Step,Line,Throughput (kg/h)|gate,1,Saw,30|rail,1,Weld,15",
        "Part,Work centre,Cycle time (s),Cavities|gate,Saw,480,4|rail,Weld,480,2",
    ],
)
def test_a_routing_with_one_step_a_product_keeps_its_work_centres(tmp_path, routings):
    shop = read_instance(book(tmp_path, routings=routings))
    assert times_of(shop) == [[[24], [None], [6]], [[None], [20], [None]]]


def test_work_centres_under_an_unknown_heading_get_a_question(tmp_path):
    folder = book(tmp_path, routings="Part,Press,min/pc|gate,small,2|rail,large,4")
    assert list(machines_of(read_instance(folder, **advised(refusal(folder))))) == ["small", "large"]


@pytest.mark.parametrize(
    ("quantity", "rate"),
    [("Quantity (t)", "Rate (kg/h)"), ("qty_pallets", "cases_per_hour"), ("Qty (1000 pcs)", "pcs/h")],
)
def test_quantities_in_another_measure_than_the_rate_get_a_question(tmp_path, quantity, rate):
    folder = book(tmp_path, f"Order,Product,{quantity}|O1,gate,12", f"Product,Work centre,{rate}|gate,Saw,30")
    assert times_of(read_instance(folder, **advised(refusal(folder)))) == [[[24]]]


def test_a_due_date_and_its_time_may_have_a_column_each(tmp_path):
    orders = "Order,Product,Quantity,Due date,Due time|O1,gate,1,02.03.2026,2:30 PM|O2,rail,1,2026-03-03,"
    shop = read_instance(book(tmp_path, orders), start=START)
    assert [shop.time(job.due) for job in shop.jobs] == [510, 1080]


def test_a_measure_in_a_column_of_its_own_counts_too(tmp_path):
    orders = "Order,Product,Quantity,UoM|O1,gate,12,kg|O2,gate,1,t"
    assert "different measures" in refusal(book(tmp_path, orders, "Product,Work centre,kg/h|gate,Saw,30"))


@pytest.mark.parametrize("heading", ["num_resources", "No. of lines", "Parallel capacity", "No. of units"])
def test_a_work_centre_may_count_its_machines_in_other_words(tmp_path, heading):
    shop = read_instance(book(tmp_path, wc=f"Work centre,{heading}|Saw,3|Weld,1"))
    assert [len(stage.machines) for stage in shop.stages] == [3, 1]


@pytest.mark.parametrize(
    ("tables", "said"),
    [
        ({"routings": "Product,Work centre,min/pc,Teardown|gate,Saw,2,5|rail,Saw,1,5"}, "a time beside"),
        ({"machines": "Machine,Work centre,Time factor|A,Saw,1|B,Saw,2|R,Weld,1"}, "slower"),
        (
            {"shifts": "Days,From,To,Valid from|Mon,6:00,14:00,2026-01-01|Mon,6:00,22:00,2026-06-01"},
            "some weeks",
        ),
    ],
)
def test_columns_that_would_change_the_plan_get_a_question(tmp_path, tables, said):
    folder = book(tmp_path, **tables)
    message = refusal(folder, start=START)
    assert said in message
    assert read_instance(folder, start=START, **advised(message)).jobs


def test_changeovers_with_no_from_and_to_are_read_with_the_advised_flags(tmp_path):
    folder = book(tmp_path, extra="Product 1,Product 2,Changeover (min)|gate,rail,10|rail,gate,20")
    assert '--column "Product 1=from" --column "Product 2=to"' in refusal(folder)
    shop = read_instance(folder, column={"Product 1": "from", "Product 2": "to"})
    assert setups_of(shop) == [[0, 10, 0], [20, 0, 20], [0, 10, 0]]
