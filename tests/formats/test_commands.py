"""`hfsp check`, `convert`, `init` and `generate`, as they are typed."""

import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from hfsp_cli import read_instance
from hfsp_cli.cli.main import main
from hfsp_cli.experiment.config.reader import read_config
from hfsp_cli.random_shops.generate import generate_instance
from hfsp_cli.random_shops.recipes import Recipe
from tests.formats.helpers import FIXTURES, SAMPLES, folder_of, text_file, times_of


@pytest.fixture
def hfsp(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, *paths, code=0):
        result = CliRunner().invoke(main, [*shlex.split(line), *map(str, paths)], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run


def test_check_describes_an_instance_and_keeps_notes_off_the_json(hfsp):
    assert "12 jobs" in hfsp("check steel-plant").stdout
    result = hfsp("check --json", SAMPLES / "workbook-merged-headers.xlsx")
    assert json.loads(result.stdout)["machines"] == 10
    assert "Changeovers" in result.stderr and "Sheet3" in result.stderr


def test_check_exits_1_for_a_fault_and_2_for_bad_input(hfsp):
    document = json.loads((FIXTURES / "result-format-1.json").read_text())
    shop = FIXTURES / "instance-format-1.yaml"
    assert "Makespan" in hfsp("check", shop, FIXTURES / "result-format-1.json").stdout
    wrong = document | {"value": 1}
    Path("front.json").write_text(json.dumps({"points": [document, wrong]}))
    assert "the value is given as 1" in hfsp("check", shop, "front.json", code=1).stdout
    Path("bare.json").write_text(json.dumps({"operations": document["operations"][1:]}))
    assert "is missing" in json.loads(hfsp("check --json", shop, "bare.json", code=1).stdout)["faults"][0]
    assert "no work list" in hfsp("check steel-plant", SAMPLES / "setups.csv", code=2).stderr


def test_convert_takes_in_the_flags_and_replaces_nothing_unasked(hfsp):
    flags = "convert --machines 3,3,2,2 --setup-mode on_arrival --setups"
    files = SAMPLES / "setups.csv", SAMPLES / "times-machines-only.csv"
    hfsp(flags, *files, "new/a.xlsx")
    instance = read_instance("new/a.xlsx")
    assert (instance.setup_mode, instance.has_setups, len(instance.stages)) == ("on_arrival", True, 4)
    assert "--force" in hfsp("convert engine-plant new/a.xlsx", code=2).stderr
    hfsp("convert engine-plant new/a.xlsx --force")
    assert read_instance("new/a.xlsx") == read_instance("engine-plant")
    assert ".yaml" in hfsp("convert engine-plant a.csv", code=2).stderr
    assert "can't write" in hfsp("convert engine-plant new/a.xlsx/b.json", code=2).stderr


def test_init_writes_files_that_work_and_never_replaces_one(hfsp):
    hfsp("init")
    hfsp("init sheets --workbook")
    assert read_instance(*read_config("sheets/config.yaml").instances) == read_instance("shop.yaml")
    Path("shop.yaml").unlink()
    Path("config.yaml").write_text("mine")
    assert "config.yaml" in hfsp("init", code=2).stderr
    assert Path("config.yaml").read_text() == "mine" and not Path("shop.yaml").exists()


def test_generate_repeats_with_its_seed(hfsp):
    line = "generate --jobs 5 --machines 3,1-2 --due"
    assert hfsp(f"{line} --seed 4").stdout == hfsp(f"{line} --seed 4").stdout != hfsp(line).stdout
    hfsp(f"{line} --seed 3 --count 2 set")
    assert Path("set/random-5x2-4.yaml").read_text() == hfsp(f"{line} --seed 4").stdout


@pytest.mark.parametrize(
    "flags",
    ["--stages 3 --machines 2,2", "--times 9-1", "--skip 1", "--jobs 99999", "--count 2", "--jobs 9000"],
)
def test_generate_refuses_what_cannot_be(hfsp, flags):
    assert not hfsp(f"generate {flags}", code=2).stdout


def test_generated_features_are_as_asked_and_leave_the_times_alone():
    base = {"jobs": 200, "machines": ((3, 3), (2, 2)), "times": (5, 9)}
    plain = generate_instance(Recipe(**base, identical=True, setup_tables="none"))
    assert not plain.has_setups
    assert {tuple(set(row)) for stage in times_of(plain) for row in stage} == {(n,) for n in range(5, 10)}
    rich = generate_instance(
        Recipe(**base, identical=True, families=4, setup_tables="machine", due=True, release=True)
    )
    assert times_of(rich) == times_of(plain)
    assert rich.stages[0].setups.tables.shape == (3, 4, 4)
    assert all(job.due >= job.release + 10 for job in rich.jobs) and any(job.release for job in rich.jobs)
    gaps = generate_instance(Recipe(**base, skip=0.2, barred=0.2)).stages[0]
    assert 0.1 < 1 - gaps.visits.mean() < 0.3 and 0.1 < (gaps.times[gaps.visits] < 0).mean() < 0.3


@pytest.fixture
def exports(tmp_path):
    orders = "Order,Product,Antal,Prio|O1,gate,12,A|O2,rail,5,B"
    folder_of(tmp_path, orders=orders, routings="Product,Work centre,min/pc|gate,Saw,2|rail,Saw,1")
    return "--column Antal=quantity --priorities A=3,B=1"


def test_check_shows_what_each_column_was_read_as(hfsp, exports):
    assert '--column "Antal=quantity"' in hfsp("check book", code=2).stderr
    rows = [line.split() for line in hfsp(f"check book {exports}").stdout.splitlines()]
    assert ["Antal", "quantity"] in rows and ["min/pc", "piece_time", "min/pc"] in rows
    routings, orders = json.loads(hfsp(f"check book {exports} --json").stdout)["tables"]
    assert (orders["table"], orders["role"], routings["role"]) == ("orders", "orders", "routings")
    assert routings["columns"][2] == {"column": "min/pc", "role": "piece_time", "unit": "min/pc"}


def test_each_command_takes_an_order_book_as_several_files(hfsp, exports):
    files = f"book/orders.csv book/routings.csv {exports}"
    assert "2 jobs" in hfsp(f"check {files}").stdout
    hfsp(f"evaluate {files} --out plan --no-plots")
    for result in ("plan/schedule.csv", "plan"):
        assert "keeps every rule" in hfsp(f"check {files} {result}").stdout
    hfsp(f"convert {files} shop.xlsx")
    assert times_of(read_instance("shop.xlsx")) == [[[24], [5]]]
    for source in (files, f"book {exports}"):
        assert "Read 2 jobs" in hfsp(f"compare {source} --algos neh --dry-run").stderr


def test_a_config_holds_the_roles_and_flags_add_to_them(hfsp, exports):
    Path("week.yaml").write_text(
        "instance: book\ninput:\n  column: {Antal: quantity}\n  zero_means_skip: true\n"
    )
    result = hfsp("evaluate --config week.yaml --column Prio=ignore --json")
    assert json.loads(result.stdout)["metrics"]["makespan"] == 29


def test_several_faults_have_a_line_each(hfsp, tmp_path):
    text_file(tmp_path, "Job,saw,pack|A,four,2|B,7,-8")
    lines = hfsp("check shop.csv", code=2).stderr.splitlines()[1:]
    assert [line[:20] for line in lines] == ["  - shop.csv, line 2", "  - shop.csv, line 3"]


def test_the_starter_order_book_works_as_it_is(hfsp):
    hfsp("init --orders")
    shop = read_instance("shop.xlsx")
    assert shop.rules == {"calendars", "set_up_for", "setup_times"}
    assert times_of(shop)[0][0] == [144, 180]
