"""`solve`, `evaluate` and `front` as a user runs them."""

import json
import re
from itertools import pairwise
from pathlib import Path

import pytest

from hfsp_cli import read_instance
from hfsp_cli.formats.plans.results import read_result
from hfsp_cli.model.checker import check_result

DATA = {"result.json", "schedule.csv", "schedule.xlsx"}
PICTURES = {"gantt.png", "gantt.svg"}
BRIEF_FRONT = ("front", "steel-plant", "--max-evaluations", 200_000, "--workers", 1)


def files_in(folder):
    return {path.name for path in Path(folder).iterdir() if not path.name.startswith(".")}


def write_shop(jobs, times, **keys):
    Path("shop.json").write_text(
        json.dumps({"jobs": jobs, "stages": [{"machines": 1, "times": times}], **keys})
    )
    return "shop.json"


def test_solve_shows_and_saves_everything(hfsp):
    shown = hfsp("solve", "steel-plant").stdout
    (folder,) = Path("results").iterdir()
    assert f"Saved in {folder}" in shown
    assert files_in(folder) == DATA | PICTURES | {"convergence.png", "convergence.svg", "report.html"}
    result = read_result(folder / "result.json")
    assert check_result(read_instance("steel-plant"), result).ok
    assert f"lower bound 38, gap {100 * (result.value - 38) / result.value:.1f} %" in shown
    assert re.search(rf"Total setup \(min\) +{result.value} +147 +{147 - result.value} ", shown)
    assert re.search(rf"Makespan \(min\) +{result.metrics.makespan} +339 ", shown)
    assert ", ".join(op.job for op in result.operations if op.machine == "M7") in shown
    assert "--algo auto" in shown


def test_a_schedule_near_its_bound_gets_no_hint(hfsp):
    shown = hfsp("solve", write_shop(2, [3, 4]), "--no-plots").stdout
    assert "Makespan 7, optimal" in shown and "auto" not in shown


def test_json_is_one_document_and_writes_only_with_out(hfsp, hfsp_json):
    document = hfsp_json("solve", "steel-plant")
    assert (document["algorithm"], document["seed"], document["evaluations"]) == ("piga", 1, 30_100)
    assert files_in(".") == set()
    outcome = hfsp("solve", "steel-plant", "--json", "--out", "plan", "--no-plots")
    assert json.loads(outcome.stdout) == json.loads(Path("plan/result.json").read_text())
    assert files_in("plan") == DATA and "Saved in plan" in outcome.stderr


def test_every_flag_of_the_genetic_algorithms_arrives(hfsp_json):
    flags = (
        "--population 7 --generations 9 --crossover-rate 0.5,0.7 --mutation-rate 0.1,0.3 --no-adaptive "
        "--islands 3 --fusion-interval 4 --selection roulette --remove-duplicates "
        "--machine-rule least_setup --seed 0"
    )
    document = hfsp_json("solve", "steel-plant", *flags.split())
    assert (document["seed"], document["budget"]) == (0, {"generations": 9})
    assert document["parameters"] == {
        "population": 7,
        "crossover_rate": [0.5, 0.7],
        "mutation_rate": [0.1, 0.3],
        "adaptive": False,
        "selection": "roulette",
        "islands": 3,
        "fusion_interval": 4,
        "remove_duplicates": True,
        "machine_rule": "least_setup",
    }


def test_flags_win_over_the_config_whose_paths_are_its_own(hfsp, hfsp_json):
    write_shop(3, [1, 2, 3])
    Path("lab").mkdir()
    Path("lab/run.yaml").write_text(
        "instance: ../shop.json\nalgorithm: ga\nseed: 5\nobjective: flowtime\ngenerations: 3\n"
        "parameters: {population: 6}\nout: saved\nplots: false\n"
    )
    document = hfsp_json("solve", "--config", "lab/run.yaml", "--seed", 8)
    assert [document[key] for key in ("instance", "algorithm", "seed", "objective")] == [
        "shop",
        "ga",
        8,
        "flowtime",
    ]
    assert document["parameters"]["population"] == 6 and files_in("lab") == {"run.yaml"}
    hfsp("solve", "--config", "lab/run.yaml")
    assert files_in("lab/saved") == DATA


def test_a_makespan_that_can_not_be_met_exits_with_1_and_leaves_no_folder(hfsp):
    outcome = hfsp("solve", "steel-plant", "--max-makespan", 100, code=1)
    assert "--max-makespan" in outcome.stderr and files_in(".") == set()


def test_start_puts_clock_times_on_the_terminal_the_chart_and_the_work_list(hfsp):
    shown = hfsp("evaluate", "steel-plant", "--start", "2026-03-02 22:00", "--out", "plan").stdout
    for text in (
        shown,
        Path("plan/gantt.svg").read_text("utf-8"),
        Path("plan/schedule.csv").read_text("utf-8"),
    ):
        assert "22:00" in text and "2026-03-03" in text


def test_evaluate_has_a_bound_and_is_optimal_where_it_meets_it(hfsp, hfsp_json):
    assert "147 min, feasible: lower bound 38, gap 74.1 %" in hfsp("evaluate", "steel-plant").stdout
    document = hfsp_json("evaluate", write_shop(2, [1.5, 2]))
    assert (document["value"], document["lower_bound"], document["status"]) == (3.5, 3.5, "optimal")


def test_a_long_schedule_of_least_setup_points_to_the_trade_off(hfsp):
    """Without a setup, the job that is released late runs first, and the other has to wait."""
    shop = write_shop([{"name": "a"}, {"name": "b", "release": 10}], [10, 1], setups=[[0, 1], [0, 0]])
    assert "add --max-makespan 12, or see" in hfsp("solve", shop, "--no-plots").stdout
    for flags in (["--max-makespan", 12], ["--objective", "makespan"]):
        assert "hfsp front" not in hfsp("solve", shop, "--no-plots", *flags).stdout


def test_evaluate_gives_the_known_answers_and_saves_nothing(hfsp, hfsp_json):
    document = hfsp_json("evaluate", "steel-plant")
    assert (document["value"], document["metrics"]["makespan"]) == (147, 339)
    assert not {"seed", "evaluations", "trace"} & document.keys()
    assert hfsp_json("evaluate", "steel-plant", "--setup-mode", "anticipatory")["metrics"]["makespan"] == 330
    hfsp("evaluate", "steel-plant")
    assert files_in(".") == set()


@pytest.mark.parametrize("order", ['乙,"a,b",甲', '乙 , "a,b", 甲,', '乙\n"a,b"\n甲\n'])
def test_an_order_is_read_as_people_type_it(hfsp_json, order):
    document = hfsp_json("evaluate", write_shop(["甲", "乙", "a,b"], [1, 2, 3]), "--order", order)
    assert [operation["job"] for operation in document["operations"]] == ["乙", "a,b", "甲"]


def test_a_chinese_comma_parts_names_too(hfsp_json):
    document = hfsp_json("evaluate", write_shop(["甲", "乙"], [1, 2]), "--order", "乙，甲")
    assert document["operations"][0]["job"] == "乙"


@pytest.mark.parametrize(
    ("order", "words"), [("J1", "leaves out J2"), ("J1,J1", "2 times"), ("J1,J9", "'J9'")]
)
def test_a_wrong_order_is_refused(hfsp, order, words):
    assert words in hfsp("evaluate", write_shop(2, [1, 2]), "--order", order, code=2).stderr


def test_a_shop_without_any_time_still_gets_all_its_files(hfsp):
    hfsp("solve", write_shop(1, [0], time_unit="h"), "--start", "2026-03-02", "--out", "plan")
    assert files_in("plan") >= DATA | PICTURES


def test_tardiness_without_due_dates_is_pointed_out(hfsp):
    assert "no job has a due date" in hfsp("evaluate", "steel-plant", "--objective", "tardiness").stderr


def test_front_lists_and_saves_each_schedule(hfsp):
    shown = hfsp(*BRIEF_FRONT, "--out", "trade").stdout
    folders = sorted(Path("trade").glob("point-*"))
    points = [read_result(folder / "result.json") for folder in folders]
    assert len(points) > 1 and all(check_result(read_instance("steel-plant"), point).ok for point in points)
    for first, second in pairwise(point.metrics for point in points):
        assert first.setup < second.setup and first.makespan > second.makespan
    for number, point in enumerate(points, 1):
        assert re.search(rf"^{number} +{point.metrics.setup} +{point.metrics.makespan} ", shown, re.MULTILINE)
    assert files_in("trade") >= {"front.json", "front.csv", "front.png", "front.svg", "report.html"}
    assert all(files_in(folder) >= DATA for folder in folders)
    assert files_in(folders[0]) == files_in(folders[-1]) == DATA | PICTURES


def test_front_as_json_keeps_the_limit_on_the_makespan(hfsp_json):
    points = hfsp_json(*BRIEF_FRONT, "--max-makespan", 345)["points"]
    assert points and all(point["metrics"]["makespan"] <= 345 for point in points)
    assert files_in(".") == set()
