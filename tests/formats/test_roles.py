"""Files that were once misread, each with others of its kind."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import load_instance
from hfsp_cli.formats.tables.headings import heading_of
from tests.formats.helpers import (
    PLAIN,
    SAMPLES,
    advised,
    folder_of,
    refusal,
    setups_of,
    text_file,
    times_of,
    workbook,
)

FAULTS = SAMPLES / "faults"
SHOP = "Job,saw,pack|A,4,2|B,7,8"


def beside(heading, first=5, second=3):
    return f"Job,saw,{heading},pack|A,4,{first},2|B,7,{second},8"


@pytest.mark.parametrize(
    ("headings", "role", "unit"),
    [
        ("setupTimeHours|setup_hours_per_batch|Set-up (h)|换模时间(小时)|SETUPHRS", "setup", "h"),
        ("from_sku|From job type|previousProduct|前工件", "from", None),
        ("due_minute|Due dates [min]|Minutes until due", "due", "min"),
        ("qty_boxes|Quantities|Number of pieces|订单数量", "quantity", None),
        ("Work centres|workcenter_id|machine_group|工序名称", "stage", None),
        (
            "Heat treatment|Order picking|Mold release|Date coding|End milling|Line 1|前处理|Pack line",
            None,
            None,
        ),
    ],
)
def test_a_heading_is_read_by_its_words(headings, role, unit):
    assert {heading_of(text)[:2] for text in headings.split("|")} == {(role, unit)}


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("shared-machine.csv", {}, "machine 'CNC-7' is named in the stages 'Mill' and 'Turn'"),
        ("rate-long-form.csv", {"machines": "2"}, "is a rate, which needs quantities"),
        ("no-job-column.csv", {}, "no column of jobs"),
        ("orders-without-times.csv", {"start": "2026-04-06 06:00"}, "the routings are missing"),
        ("fixed-start.csv", {}, "'Fixed start' speaks of a moment"),
        ("job-shop.xlsx", {}, "'J1' and 'J2' visit the machines in different orders"),
        ("routing-setup-column.csv", {}, "the orders are missing"),
    ],
)
def test_samples_that_are_refused(name, options, words):
    message = refusal(FAULTS / name, **options)
    assert words in message and "--jobs-in" not in message and "--machines" not in message


def test_samples_that_are_read():
    shop = read_instance(FAULTS / "family-setup-column.xlsx", machines="2")
    assert times_of(shop) == [[[110, 110], [75, 75], [90, 90], [130, 130]]]
    assert setups_of(shop) == [[0, 0, 65, 65], [0, 0, 65, 65], [40, 40, 0, 0], [40, 40, 0, 0]]
    shop = read_instance(FAULTS / "times.csv", setups=FAULTS / "setups-sku.csv")
    assert setups_of(shop) == [[0, 20, 35], [25, 0, 10], [40, 15, 0]]
    shop = read_instance(FAULTS / "square-sheet.xlsx")
    assert [stage[0] for stage in times_of(shop)] == [[4], [7]] and not shop.has_setups
    shop = read_instance(FAULTS / "two-titled-tables.xlsx", jobs_in="columns")
    assert [stage[1] for stage in times_of(shop)] == [[3.25], [6.5] * 2, [15.5] * 3, [3]]
    shop = read_instance(FAULTS / "orders-and-routings.xlsx")
    assert times_of(shop) == [[[24], [5], [6]], [[108], [20], [27]]]
    assert [job.due for job in shop.jobs] == [900, 400, 600]
    assert evaluate_order(read_instance(FAULTS / "overdue.csv")).metrics.tardiness == 56


def test_zero_is_a_time_unless_the_flag_says_otherwise():
    shop, notes = load_instance(FAULTS / "zero-means-skip.csv")
    assert times_of(shop)[0] == [[0], [2]] and "--zero-means-skip" in notes[1]
    skipping = read_instance(FAULTS / "zero-means-skip.csv", zero_means_skip=True)
    assert times_of(skipping) == [[[None], [2]], [[20], [None]], [[None], [17]]]
    document = {"jobs": 1, "stages": [{"machines": 2, "times": [[0, 3]]}]}
    assert times_of(read_instance(document, zero_means_skip=True)) == [[[None, 3]]]


@pytest.mark.parametrize(
    "heading",
    [
        "qty_boxes",
        "orderQuantity",
        "cost_eur",
        "Unit price",
        "Scrap rate",
        "Date entered",
        "Pallets",
        "订单数量",
    ],
)
def test_quantities_costs_and_dates_are_no_stages(tmp_path, heading):
    shop, notes = load_instance(text_file(tmp_path, beside(heading)))
    assert times_of(shop) == PLAIN and f"'{heading}'" in notes[1]


@pytest.mark.parametrize(
    "heading",
    ["Wait", "queue_time", "Setup", "Transport", "Planned start", "Must start at", "Rate", "等待时间"],
)
def test_a_column_that_may_matter_is_asked_about(tmp_path, heading):
    path = text_file(tmp_path, beside(heading))
    assert f'--column "{heading}=ignore"' in refusal(path)
    assert times_of(read_instance(path, column={heading: "ignore"})) == PLAIN
    assert len(read_instance(path, column={heading: "time"}).stages) == 3


@pytest.mark.parametrize(
    ("text", "rule", "values"),
    [
        (beside("Setup pack"), "setup_times", [None, [[5], [3]]]),
        (beside("saw_setup_min"), "setup_times", [[[5], [3]], None]),
        ("Job,saw time,saw setup,pack time|A,4,5,2|B,7,3,8", "setup_times", [[[5], [3]], None]),
        ("Job,saw,pack,Setup 2|A,4,2,5|B,7,8,3", "setup_times", [None, [[5], [3]]]),
        (",saw,saw,pack|Job,Setup,Run,Run|A,5,4,2|B,3,7,8", "setup_times", [[[5], [3]], None]),
        (beside("Transport to pack"), "transport", [[5, 3], None]),
        (beside("Move saw to pack"), "transport", [[5, 3], None]),
        (beside("Max wait after saw"), "max_wait", [[5, 3], None]),
    ],
)
def test_a_column_that_names_its_stage_is_read(tmp_path, text, rule, values):
    shop = read_instance(text_file(tmp_path, text))
    assert times_of(shop) == PLAIN
    tables = [getattr(stage, rule) for stage in shop.stages]
    assert [None if table is None else table.tolist() for table in tables] == values


@pytest.mark.parametrize(
    ("name", "table"),
    [
        ("Travel times", ",saw,pack|saw,0,3|pack,3,0"),
        ("Waits", "Job,After saw|A,3|B,4"),
        ("Routes", "Job,First,Second|A,saw,pack|B,pack,saw"),
        ("Info", "Job,Deadline,Drawing|A,30,71|B,40,90"),
    ],
)
def test_a_sheet_that_may_matter_is_never_just_ignored(tmp_path, name, table):
    path = workbook(tmp_path, {"Times": SHOP, name: table})
    assert f"sheet '{name}'" in refusal(path)
    assert times_of(read_instance(path, table={name: "ignore"})) == PLAIN


@pytest.mark.parametrize(
    "text",
    [
        "Job,Operation,Machine,Time|J1,1,M1,3|J1,2,M2,2|J2,1,M2,4|J2,2,M1,1",
        "job_id,step,machine_id,duration|J1,0,0,3|J1,1,1,2|J1,2,2,2|J2,0,0,2|J2,1,2,1|J2,2,1,4",
        "Job,Route,saw,pack|J1,saw > pack,4,2|J2,pack > saw,7,8",
    ],
)
def test_a_job_shop_is_refused(tmp_path, text):
    assert "'J1' and 'J2' visit the machines in different orders" in refusal(text_file(tmp_path, text))


def test_routes_that_agree_give_the_order(tmp_path):
    text = "Job,Route,pack,saw|A,saw-pack,2,4|B,saw-pack,8,7"
    assert times_of(read_instance(text_file(tmp_path, text))) == PLAIN
    sheets = {"Times": "Job,M1,M2|A,2,4|B,8,7", "Sequence": "Job,O1,O2|A,M2,M1|B,M2,M1"}
    assert times_of(read_instance(workbook(tmp_path, sheets), machines="1,1")) == PLAIN


@pytest.mark.parametrize(
    ("header", "is_shared"),
    [
        ("cut/M1,cut/M2,weld/M1", False),
        ("cut/A,cut/B,weld/A", False),
        ("cut/M1,cut/M2,weld/M2", True),
        ("cut/saw,cut/robot,weld/robot", True),
        ("cut/Saw 1,mill/CNC 1,turn/CNC 1", True),
    ],
)
def test_a_machine_in_two_stages(tmp_path, header, is_shared):
    path = text_file(tmp_path, f"Job,{header}|J1,4,5,2|J2,7,6,8")
    if is_shared:
        assert "belongs to one" in refusal(path)
    else:
        assert "different machine" in load_instance(path).notes[1]


def test_the_only_machine_of_both_stages_is_one_machine_unless_its_name_is_generic(tmp_path):
    assert "belongs to one" in refusal(text_file(tmp_path, "Job,mill/VMC1,drill/VMC1|J1,4,5|J2,7,6"))
    assert len(read_instance(text_file(tmp_path, "Job,cut/Line 1,weld/Line 1|J1,4,5|J2,7,6")).stages) == 2


def test_a_table_of_cleaning_times_is_not_passed_over(tmp_path):
    routings = "Product,Work centre,Min per piece|A,Mix,3|B,Mix,2"
    extra = "Product,Cleaning time (min)|A,30|B,45"
    folder = folder_of(tmp_path, orders="Order,Product,Qty|O1,A,2|O2,B,3", routings=routings, extra=extra)
    assert "seems to give setup times" in refusal(folder)


def test_orders_alone_have_no_stage(tmp_path):
    path = text_file(tmp_path, "order_id,item,qty,plant_code,colli|W1,jam,240,7,3|W2,honey,35,7,1")
    assert "without times" in refusal(path)


def test_a_square_sheet_about_the_jobs_may_be_no_setups(tmp_path):
    assert not read_instance(workbook(tmp_path, {"Times": SHOP, "Similarity": ",A,B|A,0,3|B,3,0"})).has_setups


def test_spellings_of_a_family_are_one(tmp_path):
    path = text_file(tmp_path, "Job,Family,saw|A,Steel,4|B,brass,7|C,steel,1")
    shop, notes = load_instance(path, setups=text_file(tmp_path, ",steel,brass|steel,0,8|brass,5,0", "s.csv"))
    assert setups_of(shop) == [[0, 8, 0], [5, 0, 5], [0, 8, 0]] and "one family" in notes[1]


@pytest.mark.parametrize("jobs", ["007,008,009", "4711,4720,4725"])
def test_order_numbers_across_the_top(tmp_path, jobs):
    text = f"JOB,{jobs}|Sägen / S1,4,7,3|Sägen / S2,5,6,9|Bohren / B1,2,8,1"
    shop = read_instance(text_file(tmp_path, text))
    assert list(shop.job_index) == jobs.split(",")
    assert [stage.name for stage in shop.stages] == ["Sägen", "Bohren"]


def test_a_column_of_lines_does_not_turn_the_table(tmp_path):
    assert times_of(read_instance(text_file(tmp_path, "Job,Line,saw,pack|A,east,4,2|B,west,7,8"))) == PLAIN


def test_the_flag_in_a_message_settles_it(tmp_path):
    path = text_file(tmp_path, "Typ,Stage,Time|A,saw,4|A,pack,2|B,saw,7|B,pack,8")
    assert times_of(read_instance(path, **advised(refusal(path)))) == PLAIN


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order_id,customer,product,volume_l,due|1,a,p,300,40|2,b,q,200,50", "no processing times"),
        ("Order,Product,Cartons ordered,Ship week|1,p,300,40|2,q,200,50", "no processing times"),
        ("订单号,产品,需求(箱),交期(天)|1,p,300,4|2,q,200,5", "no processing times"),
        ("Line,Process,Cycle (s),Yield|L1,cut,14,0.9|L1,pack,12,0.99|L2,cut,15,0.9", "no column of jobs"),
        ("machine_id,mtbf,cost_per_hour|CNC1,720,6|CNC2,650,8", "no processing times"),
        ("product,machine,units_hr|a,M1,300|a,M2,400|b,M1,200", "is a rate"),
        ("product,machine,output|a,M1,300|a,M2,400|b,M1,200", "is a rate"),
    ],
)
def test_a_table_without_times_is_called_so(tmp_path, text, words):
    message = refusal(text_file(tmp_path, text))
    assert words in message and "--jobs-in" not in message and "--machines" not in message


@pytest.mark.parametrize(
    "header",
    [
        "prev_flavour,next_flavour,clean_mins",
        "SourceItem,TargetItem,Minutes",
        "current_sku,next_sku,setup",
        "原产品,目标产品,换型时间",
    ],
)
def test_lists_of_changeovers(tmp_path, header):
    path = workbook(tmp_path, {"Times": "Job,Family,fill|A,x,1|B,y,2", "Sheet2": f"{header}|x,y,3|y,x,4"})
    assert setups_of(read_instance(path)) == [[0, 3], [4, 0]]


def test_the_direction_of_a_list_is_not_guessed(tmp_path):
    path = workbook(tmp_path, {"Times": SHOP, "Setups": "Job 1,Job 2,Time|A,B,3|B,A,4"})
    assert '--column "Job 1=from" --column "Job 2=to"' in refusal(path)
    assert setups_of(read_instance(path, column=["Job 1=from", "Job 2=to"])) == [[0, 3], [4, 0]]


@pytest.mark.parametrize(
    ("name", "table"),
    [("Setup times", "Job,saw,pack|B,3,4|A,1,2"), ("Types", "Family,Setup saw,Setup pack|x,1,2|y,3,4")],
)
def test_a_sheet_of_setup_times_for_each_job_or_family(tmp_path, name, table):
    shop = read_instance(workbook(tmp_path, {"Times": "Job,Family,saw,pack|A,x,4,2|B,y,7,8", name: table}))
    assert [stage.setup_times.tolist() for stage in shop.stages] == [[[1], [3]], [[2], [4]]]


def test_a_list_of_steps_beside_the_times_can_show_a_job_shop(tmp_path):
    steps = "Job,Step,Machine|A,1,saw|A,2,pack|B,2,saw|B,1,pack"
    assert "different orders" in refusal(workbook(tmp_path, {"Plan": SHOP, "Sequence": steps}))
