"""One shop in the layouts that planners keep. Each gives the same times, or a message with the cause."""

import pytest

from hfsp_cli import read_instance
from hfsp_cli.algorithms.evaluate import evaluate_order
from hfsp_cli.formats.read import load_instance
from tests.formats.helpers import IDENTICAL, SAMPLES, TIMES, WIDE, refusal, text_file, times_of, turned

BODY = "J1,4,5,2|J2,7,6,8|J3,3,9,1"
BY_STAGE = "J1,4,2|J2,7,8|J3,3,1"
LONG = "J1,cut,M1,4|J1,cut,M2,5|J1,weld,M3,2|J2,cut,M1,7|J2,cut,M2,6|J2,weld,M3,8"
LONG += "|J3,cut,M1,3|J3,cut,M2,9|J3,weld,M3,1"


@pytest.mark.parametrize("setups", ["setups.csv", "setups-other-order-dashes.csv"])
@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("[tfw]*.*")))
def test_each_sample_gives_the_steel_plants_metrics(name, setups):
    instance = read_instance(
        SAMPLES / name,
        setups=None if name.endswith("xlsx") else SAMPLES / setups,
        machines="3,3,2,2" if "only" in name or "columns" in name else None,
    )
    assert evaluate_order(instance).metrics[:2] == (147, 330)
    assert times_of(instance) == times_of(read_instance("steel-plant"))


@pytest.mark.parametrize("turn", [str, turned])
@pytest.mark.parametrize(
    "header",
    [
        "Job,cut/M1,cut/M2,weld/M3",
        ",S1M1,S1M2,S2M1",
        "JOB,s1_m1,s1_m2,s2_m1",
        "Job ID,Stage 1 Machine 1,Stage 1 Machine 2,Stage 2 Machine 1",
        "Order No.,cut - M1 (min),cut - M2 (min),weld - M3 [min]",
        "Job,cut (M1),cut (M2),weld (M3)",
        "Job,cut: laser,cut: saw,weld: robot",
        "Job,cut-laser,cut-saw,weld-robot",
        "Job,M1-1,M1-2,M2-1",
        "Job,cut,cut,weld",
        "工件,工序1机器1,工序1机器2,工序2机器1",
        "工件号,切割／1号机（分钟）,切割／2号机（分钟）,焊接／3号机（分钟）",
        "Job\\Machine,cut/M1,cut/M2,weld/M3",
        ",cut,,weld|Job,M1,M2,M3",
        "Job,cut,,weld|,laser,saw,robot",
        "Job,cut,,weld|,1,2,1",
        ",cut,,weld|Job,1,2,1",
        "Stage,cut,cut,weld|Machine,laser,saw,robot",
        "Stage,1,1,2|Machine,1,2,3",
        "Machine,M1,M2,M3|Stage,cut,cut,weld",
        "Stage,cut,cut,weld|Job,M1,M2,M3",
        "工序,切割,,焊接|设备,甲,乙,丙",
        ",cut,,finish|Job,M1,M2,M3",
        ",cut,,weld|Job,M1,M2,",
        "Job,cut/M1,cut/M2,weld/M3|Unit,min,min,min",
        "Stage,cut,,weld|Machines,2,,1|Machine,M1,M2,M3",
    ],
)
def test_headers_that_name_stage_and_machine(tmp_path, header, turn):
    instance = read_instance(text_file(tmp_path, turn(f"{header}|{BODY}")))
    assert times_of(instance) == TIMES
    assert list(instance.job_index) == ["J1", "J2", "J3"]


@pytest.mark.parametrize("turn", [str, turned])
@pytest.mark.parametrize(
    ("text", "machines", "times"),
    [
        (f",M1,M2,M3|{BODY}", "2,1", TIMES),
        (f"Job,1,2,3|{BODY}", "2,1", TIMES),
        (f"Job,laser,saw,robot|{BODY}", [2, 1], TIMES),
        (f"Job,Saw 1,Saw 2,Robot 1|{BODY}", "2,1", TIMES),
        (BODY, "2,1", TIMES),
        (",M1,M2,M3|1,4,5,2|2,7,6,8|3,3,9,1", "2,1", TIMES),
        ("M1,M2,M3|4,5,2|7,6,8|3,9,1", "2,1", TIMES),
        ("4,2|7,8|3,1", "2,1", None),
        (f"Job,cut,weld|{BY_STAGE}", "2,1", IDENTICAL),
        (f"Job,M1,M2|{BY_STAGE}", "2,1", IDENTICAL),
        (f"Job,Stage 1,Stage 2|Machines,2,1|{BY_STAGE}", None, IDENTICAL),
        (f"Job,cut,weld|{BY_STAGE}|Number of machines,2,1", None, IDENTICAL),
        (f"工序,切割,焊接|机器数,2,1|{BY_STAGE}", None, IDENTICAL),
        ("Stage,cut,weld|Machines,2,1|1,4,2|2,7,8|3,3,1", None, IDENTICAL),
        ("Stage,cut,weld|Machines,2,1|door,4,2|hood,7,8|roof,3,1", None, IDENTICAL),
        (f"Job,cut (2 machines),weld (1 machine)|{BY_STAGE}", None, IDENTICAL),
        (f"Job,Heat x2,Finish|{BY_STAGE}", None, IDENTICAL),
        ("Job,Stage 2,Stage 1|J1,2,4|J2,8,7|J3,1,3", "2,1", IDENTICAL),
    ],
)
def test_lines_by_machine_or_by_stage(tmp_path, text, machines, times, turn):
    path = text_file(tmp_path, turn(text))
    if times is None:  # both sides fit 2,1: two stages, or three machines
        assert "--jobs-in" in refusal(path, machines=machines)
        instance = read_instance(path, machines=machines, jobs_in="rows" if turn is str else "columns")
        assert times_of(instance) == IDENTICAL
    else:
        assert times_of(read_instance(path, machines=machines)) == times


@pytest.mark.parametrize(
    "text",
    [
        f"Week 12||{WIDE}",
        f"Week 12,,,|{WIDE}",
        f"Plan|Date:,2026-03-02|Planner:,Li,Week:,12||{WIDE}",
        f"Week,12|{WIDE}",
        "Job,cut,cut,weld,Lateness cost,Order qty|J1,4,5,2,1,1|J2,7,6,8,1,2|J3,3,9,1,2,5",
        f"Plan with few setups|{WIDE}",
        "Job,Sequence,Line,cut/M1,cut/M2,weld/M3|J1,1,A,4,5,2|J2,2,B,7,6,8|J3,3,A,3,9,1",
        f"# exported|# by, the, plant, system|{WIDE}",
        f"```csv|{WIDE}|```",
        f",Processing time (min),,|{WIDE}",
        f",Values,,|{WIDE}",
        "Plan||,,cut,,weld|,Job,M1,M2,M3||,J1,4,5,2||,J2,7,6,8|,J3,3,9,1|,,,,",
        "Job,,cut/M1,cut/M2,,weld/M3,|J1,,4,5,,2,|J2,,7,6,,8,|J3,,3,9,,1,",
        f"{WIDE}|Total,14,20,11",
        f"{WIDE}||合计,14,20,11|Average,4.6666667,6.6666667,3.6666667",
        f"{WIDE}|,14,20,11",
        f"{WIDE}||,14,20,11",
        f"{WIDE}|Yhteensä,14,20,11",
        f"{WIDE}|Min,3,5,1|Max,7,9,8",
        f"{WIDE}|Note: all times are estimates",
        f"{WIDE}||Approved",
        "Job,cut/M1,cut/M2,weld/M3|J1,4,5,2||Rush orders|J2,7,6,8|J3,3,9,1",
        "Job,cut/M1,cut/M2,weld/M3|J1,4,5,2|Job,cut/M1,cut/M2,weld/M3|J2,7,6,8|J3,3,9,1",
        "Job,cut/M1,cut/M2,weld/M3|J1,4,5,2||Job,cut/M1,cut/M2,weld/M3|J2,7,6,8|J3,3,9,1",
        "Job,cut/M1,cut/M2,weld/M3,Total|J1,4,5,2,11|J2,7,6,8,21|J3,3,9,1,13|Total,14,20,11,45",
        "Job,cut/M1,cut/M2,weld/M3,|J1,4,5,2,11|J2,7,6,8,21|J3,3,9,1,13",
        "No.,Job,Customer,Qty,cut/M1,cut/M2,weld/M3,Who|1,J1,A,9,4,5,2,Li|2,J2,B,9,7,6,8,|3,J3,A,9,3,9,1,",
        ",Job,cut/M1,cut/M2,weld/M3|0,J1,4,5,2|1,J2,7,6,8|2,J3,3,9,1",
        "cut/M1,cut/M2,weld/M3,Job|4,5,2,J1|7,6,8,J2|3,9,1,J3",
        "weld/M3,cut/M2,cut/M1,Job|2,5,4,J1|8,6,7,J2|1,9,3,J3",
        "Job,cut/M1,weld/M3,cut/M2|J1,4,2,5|J2,7,8,6|J3,3,1,9",
        ' Job , cut/M1 , cut/M2 , weld/M3 |"J1" , 4 ,\xa05,"2"|J2,\'7,６,8.0|J3,3e0,09,+1',
        "sep=;|Job;cut/M1;cut/M2;weld/M3|J1;4,0;5,0;2,0|J2;7;6;8|J3;3;9;1",
        "Plan, week 12|By Li, for Wu|Job;cut/M1;cut/M2;weld/M3|J1;4,0;5,0;2,0|J2;7,0;6,0;8,0|J3;3,0;9,0;1,0",
        "Job,cut/M1,cut/M2,weld/M3,Notes|J1,4,5,2,a;b|J2,7,6,8,c;d|J3,3,9,1,e;f",
        WIDE.replace(",", "\t"),
        WIDE.replace(",", "  "),
        WIDE.replace(",", ",\t"),
        WIDE.replace(",", "，"),
        WIDE.replace("|", "\r"),
        WIDE.replace("|", "\r\n"),
        "  cut/M1 cut/M2 weld/M3|J1 4 5 2|J2 7 6 8|J3 3 9 1",
        "Stage 1|Job,M1,M2|J1,4,5|J2,7,6|J3,3,9||Stage 2|Job,M3|J1,2|J3,1|J2,8",
        f"Job,M1,M2,M3|{BODY}||Stage,Machine|cut,M1|cut,M2|weld,M3",
        f"Job,M1,M2,M3|{BODY}||Stage,Machines|cut,2|weld,1",
        f"Job,Stage,Machine,Time|{LONG}",
        f"订单号,工序名称,设备编号,工时（分钟）|{LONG}|合计,,,45",
        f"Job,Stage,Machine,Minutes|{LONG}".replace("J1,cut,M2", ",,M2").replace("J1,weld", ",weld"),
        f"Job,Stage,Machine,Time|,,,min|{LONG}",
        "|".join(",".join(line.split(",")[::-1]) for line in f"job,stage,machine,time|{LONG}".split("|")),
        "Job,Machine,Time|" + LONG.replace(",M", "/M"),
        "Job,Stage,Machine,Time|" + "|".join(sorted(LONG.split("|"), key=lambda line: line[2:-2])),
        "job,stage,machine,time|J1,2,1,2|J1,1,2,5|J1,1,1,4|J2,1,1,7|J2,1,2,6|J2,2,1,8|J3,1,1,3|J3,1,2,9|J3,2,1,1",
        "Job,Stage,M1,M2,M3|J1,cut,4,5,|J1,weld,,,2|J2,cut,7,6,|J2,weld,,,8|J3,cut,3,9,|J3,weld,,,1",
    ],
)
def test_what_surrounds_the_times_does_not_change_them(tmp_path, text):
    instance = read_instance(text_file(tmp_path, text, "shop.txt"))
    assert times_of(instance) == TIMES
    assert list(instance.job_index) == ["J1", "J2", "J3"]


def test_long_form_finds_the_route_when_the_first_job_skips_a_stage(tmp_path):
    text = "Job,Stage,Machine,Time|a,weld,M3,2|b,cut,M2,6|b,cut,M1,7|b,weld,M3,8"
    assert times_of(read_instance(text_file(tmp_path, text))) == [[[None, None], [7, 6]], [[2], [8]]]


def test_long_form_with_steps_counts_and_details(tmp_path):
    text = "Job,Step,Stage,Machines,Time,Due|a,20,weld,1,2,30|a,10,cut,2,4,|b,20,weld,1,8,|b,10,cut,2,7,45"
    instance = read_instance(text_file(tmp_path, text))
    assert times_of(instance) == [[[4, 4], [7, 7]], [[2], [8]]]
    assert [job.due for job in instance.jobs] == [30, 45]


@pytest.mark.parametrize("turn", [str, turned])
@pytest.mark.parametrize(
    "header",
    [
        "Job,Family,RELEASE (min),Due date [min],Weight,S1,S2",
        "工件,产品族,释放时间,交货期（分钟）,权重,工序1,工序2",
    ],
)
def test_details_of_jobs(tmp_path, header, turn):
    instance = read_instance(text_file(tmp_path, turn(f"{header}|007,X,5,60,1.5,4,2|1.10,,,-,,7,8")))
    jobs = [(job.name, job.family, job.release, job.due, job.weight) for job in instance.jobs]
    assert jobs == [("007", "X", 5, 60, 15), ("1.10", None, 0, None, 10)]
    assert times_of(instance) == [[[4], [7]], [[2], [8]]]


def test_blank_cells_bar_machines_and_are_counted(tmp_path):
    instance, notes = load_instance(text_file(tmp_path, "Job,a/M1,a/M2,b/M3|J1,,5,2|J2,7,-,N/A|J3,n/a,—,0"))
    assert times_of(instance) == [[[None, 5], [7, None], [None, None]], [[2], [None], [0]]]
    assert "3 jobs" in notes[0] and "2 stages, 3 machines" in notes[0]
    assert "5 empty cells" in notes[1] and "1 time is 0" in notes[1]


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        (f"Job,M1,M2,M3|{BODY}", "--machines", {"machines": "2,1"}),
        (f"Job,Saw 1,Saw 2,Robot|{BODY}", "--machines 2,1", {"machines": "2,1"}),
        (",p,q,r|door,4,5,2|hood,7,6,8|roof,3,9,1", "--jobs-in", {"jobs_in": "rows", "machines": "2,1"}),
        (
            "Job,cut/M1,cut/M2,weld/M3,Lead|J1,4,5,2,1|J2,7,6,8,1|J3,3,9,1,2",
            "cell E1",
            {"stages": "cut,weld"},
        ),
        (f"Job,cut/laser,cut/saw,weld|{BODY}", "--stages", {"stages": "cut,weld"}),
        ("Job,a/M3,b/M1,b/M2|J1,2,4,5|J2,8,7,6|J3,1,3,9", "--stages b,a", {"stages": "b,a"}),
        ("Job,cut,cut,weld,Load|J1,4,5,2,1|J2,7,6,8,1|J3,3,9,1,2", "--stages", {"stages": ["cut", "weld"]}),
        ("Job,cut,cut,weld,Setup|J1,4,5,2,1|J2,7,6,8,1|J3,3,9,1,2", "cell E1", {"stages": "cut,weld"}),
        (
            "Ref,cut,cut,weld|14,4,5,2|12,7,6,8|19,3,9,1",
            "--stages",
            {"stages": "cut,weld", "jobs_in": "rows"},
        ),
        ("Job;a/M1;a/M2;b/M3|J1;4,000;5;2|J2;7;6;8|J3;3;9;1", "--decimal", {"decimal": "comma"}),
    ],
)
def test_an_unclear_table_names_the_flag_that_settles_it(tmp_path, text, words, options):
    path = text_file(tmp_path, text)
    assert words in refusal(path, jobs_in="rows" if text.startswith("Ref") else None)
    assert times_of(read_instance(path, **options)) == TIMES


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WIDE.replace("6", "six"), "cell C3: 'six' is not a number"),
        (turned(WIDE.replace("6", "x")), "cell C3: 'x' is not a number"),
        (WIDE.replace("4", "-4"), "cell B2: '-4' is negative"),
        (WIDE.replace("4", "#REF!"), "cell B2"),
        (WIDE.replace("4,5,2", "a,b,c"), "cell B2"),
        (WIDE.replace("4", "4.1234567"), "more than 6 decimals"),
        (WIDE.replace("J3", "J1"), "cell A4: duplicate name"),
        (WIDE.replace("J2", ""), "cell A3"),
        (WIDE.replace("7,6,8", ",,"), "job 'J2' has no time"),
        (WIDE.replace("7,6,8", "7,8"), "line 3, cell D3: the line ends too early"),
        (WIDE.replace("7,6,8", "7,5,6,8"), "have no header"),
        (WIDE.replace("cut/M2", "cut/M1"), "more than one machine"),
        (WIDE.replace("J2", '"J2'), "line 3: this is not valid CSV"),
        (f"Job,wash,paint,wash|{BODY}", "comes twice"),
        (f"Job,Stage,Machine,Time|{LONG}|J1,cut,M1,5", "cell D11: job 'J1' has a second time"),
        (f"Job,Stage,Machine,Time|{LONG}".replace("J3,weld", "J3,Weld"), "may be one stage or two"),
        (
            f"Job,Stage,Machine,Time|{LONG}".replace("cut", "cutting").replace(
                "J3,cutting,M2", "J3,cuting,M2"
            ),
            "misspelling",
        ),
        ("Job,Stage,Time|a,cut,1|a,weld,2|b,weld,3|b,cut,4", "flow shop"),
        ("Job,Stage,Time,Due|a,cut,1,5|a,weld,2,6", "two different values"),
        ("job,stage,machine,setup,start,end|J1,cut,M1,0,0,4", "this is a schedule"),
        ("from/to,J1,J2|J1,0,1|J2,3,0", "--setups"),
        (f"Job,Stage,Machine,Time|{LONG}".replace("J2,cut,M1,7", "|J2,cut,M1,abc"), "cell D6"),
        (f"{WIDE}||door,a,b,c|hood,1,2,3", "cell A6: this row has no numbers"),
        ("Job,cut,weld", "no table of processing times"),
        ("<html><table></table></html>", "web page"),
    ],
)
def test_a_fault_is_named_with_its_cell(tmp_path, text, words):
    assert words in refusal(text_file(tmp_path, text))


def test_machines_flag_must_fit_the_table(tmp_path):
    assert "--machines" in refusal(text_file(tmp_path, WIDE), machines="1,2")
    assert "--machines" in refusal(text_file(tmp_path, f"Job,M1,M2,M3|{BODY}"), machines="2,2")
    assert "--machines" in refusal(text_file(tmp_path, WIDE), machines="2,x")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            (encoding, "炼钢 Größe")
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
        ),
        *(("gbk", name) for name in ("炼钢", "甲", "A线", "連鑄機")),
        *(("cp1252", name) for name in ("Größe", "Tür", "Operação", "Pièce n°1 – été", "Müller")),
    ],
)
def test_encodings_are_told_apart(tmp_path, encoding, name):
    table = text_file(tmp_path, WIDE.replace("J2", name), encoding=encoding)
    document = f'{{"jobs": ["J1", "{name}"], "stages": [{{"machines": 1, "times": [1, 2]}}]}}'
    for path in (table, *(text_file(tmp_path, document, f"a.{end}", encoding) for end in ("json", "yaml"))):
        assert read_instance(path).jobs[1].name == name


def test_another_encoding_can_be_named(tmp_path):
    path = text_file(tmp_path, WIDE.replace("J2", "Дверь"), encoding="cp1251")
    assert "--encoding" in refusal(path)
    assert read_instance(path, encoding="cp1251").jobs[1].name == "Дверь"
