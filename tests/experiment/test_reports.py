import csv
import io
import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from hfsp_cli import compare
from hfsp_cli.api.experiments import Comparison
from hfsp_cli.report.experiment import series
from hfsp_cli.report.experiment.saving import save_report, save_tables
from hfsp_cli.report.experiment.tables import deviations_table, runs_table, summary_table
from hfsp_cli.report.experiment.terminal import print_comparison
from hfsp_cli.report.plots.style import save_figure
from tests.experiment.helpers import comparison_of, records, snapshot, wait_for, write, write_shop

ODD = ["<b>&_$x$[red]", "[1] a|b *c* --d", "_\\x{%#~^}", "炼钢"]


@pytest.fixture(scope="module")
def odd_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("odd")
    shop = write_shop(folder / "shop.json", 1, name=ODD[0] + ODD[3])
    variants = [
        {"name": name, "algorithm": "ga", "parameters": {"population": 4 + n}} for n, name in enumerate(ODD)
    ]
    comparison = compare(shop, variants, runs=4, generations=6, objective="flowtime", out=folder / "out")
    save_report(folder / "out", comparison, True, pytest.fail)
    return folder / "out"


def test_report_makes_the_same_files_again_without_solving(hfsp, monkeypatch):
    shops = write_shop("a.json", 1), write_shop("b.json", 2)
    printed = hfsp("compare", *shops, "--runs", 3, "--generations", 4, "--no-plots", "--out", "out").stdout
    made = {
        path.name: path.read_bytes()
        for path in Path("out").glob("*")
        if path.suffix in (".csv", ".md", ".tex")
    }
    before = snapshot("out")
    for path in (*shops, *(Path("out", name) for name in made)):
        path.unlink()
    monkeypatch.setattr("hfsp_cli.experiment.running.batch.run", pytest.fail)
    Path("out").rename("moved")
    assert hfsp("report", "moved").stdout.splitlines()[:-1] == printed.splitlines()[:-1]
    assert made == {name: Path("moved", name).read_bytes() for name in made}
    assert len(list(Path("moved").glob("gantt-*.png"))) == 2
    assert snapshot("moved") == before
    assert "Mann–Whitney" in hfsp("report", "moved", "--instance", "b", "--no-plots").stdout
    assert Path("moved/instance-b/table.md").exists()
    assert made["table.md"] == Path("moved/table.md").read_bytes()


def test_report_overwrites_no_other_results(hfsp):
    for folder, seed in (("one", 1), ("two", 2)):
        hfsp("compare", "--runs", 1, "--seed", seed, "--no-plots", "--out", folder)
    assert "other results" in hfsp("report", "one", "--out", "two", code=2).stderr
    for _ in range(2):
        hfsp("report", "one", "--out", "copy", "--no-plots")
    assert "other results" in hfsp("report", "two", "--out", "copy", code=2).stderr
    assert "no experiment's folder" in hfsp("report", "copy", code=2).stderr


def test_figures_of_fewer_runs_do_not_stay_beside_newer_tables(hfsp):
    command = "compare", "--algos", "ga", "--no-plots", "--out", "out", "--runs"
    hfsp(*command, 1)
    figure, own = write("out/box-plot.png", "old"), write("out/notes.md", "mine")
    hfsp(*command, 1)
    assert figure.exists()
    hfsp(*command, 2)
    assert (figure.exists(), own.exists(), len(records("out"))) == (False, True, 2)


def test_the_best_of_each_instance_is_bold():
    table = runs_table(comparison_of({"x": {"a": [1, 9], "b": [4, 4]}, "y": {"a": [7, 7], "b": [7, 8]}}))
    bold = {(*table.rows[row][:2], table.header[column]) for row, column in table.bold}
    assert {cell for cell in bold if cell[0] == "x"} == {("x", "a", "Min")} | {
        ("x", "b", c) for c in ("Avg", "Max", "RPD")
    }
    assert {cell for cell in bold if cell[:2] == ("y", "b")} == {("y", "b", "Min")}


def test_a_mean_that_ends_in_a_half_rounds_up():
    table = runs_table(comparison_of({"x": {"a": [25, 25, 25, 26], "b": [88] * 19 + [91]}}))
    assert [row[table.header.index("Avg")] for row in table.rows] == ["25.3", "88.2"]


def test_each_table_and_figure_says_what_it_leaves_out():
    whole = {"a": [1, 2], "b": [3, 4]}
    table = {"x": whole, "y": whole, "z": {"a": [1, 2], "b": ["failed"] * 2}}
    comparison = comparison_of(table, references={"x": 1}, evaluations={"b": 1000})
    for make in (runs_table, deviations_table, summary_table):
        assert all(words in " ".join(make(comparison).notes) for words in ("unequal", "2 failed"))
    assert "For y and z, the best value found" in deviations_table(comparison).notes[0]
    assert "2 of the 3 instances" in series.curves_title(comparison)
    assert "2 of the 3 instances" in series.samples_title(comparison)


def test_a_curve_is_the_mean_of_the_best_so_far():
    """Run n falls by 10 at generation n."""
    curve = series.convergence_curves(comparison_of({"x": {"a": [20, 30, 40]}}), series.CONVERGENCE_AXES[0])[
        "a"
    ]
    assert list(curve.x) == list(range(11))
    assert list(curve.mean[:5]) == pytest.approx([40, 110 / 3, 100 / 3, 30, 30])
    assert (curve.low[-1], curve.high[-1]) == (25, 35)


def test_names_stay_text_in_the_terminal_and_in_csv(tmp_path):
    comparison = comparison_of({"x": {name: [1, 2] for name in [*ODD, "=1+1", "\x1b[2J"]}})
    screen = io.StringIO()
    print_comparison(Console(file=screen, width=40), comparison)
    assert all(f"\n{name} " in screen.getvalue() for name in [*ODD, "\\x1b[2J"])
    assert "\x1b" not in screen.getvalue()
    save_tables(tmp_path, comparison)
    with (tmp_path / "table.csv").open(encoding="utf-8-sig") as file:
        assert [row["algorithm"] for row in csv.DictReader(file)][:5] == [*ODD, "'=1+1"]


def test_names_show_as_typed_in_markdown_and_figures(odd_folder):
    page = MarkdownIt("commonmark").enable("table").render((odd_folder / "table.md").read_text("utf-8"))
    rows = ElementTree.fromstring(f"<p>{page}</p>").find("table/tbody")
    assert ["".join(row[0].itertext()) for row in rows] == ODD
    for figure in ("convergence-generation", "box-plot", "ranks"):
        assert set(ODD) <= set(ElementTree.parse(odd_folder / f"{figure}.svg").getroot().itertext())


def compiled(folder, engine):
    if not (shutil.which(engine) and shutil.which("pdftotext")):
        pytest.skip(f"needs {engine} and pdftotext")
    done = subprocess.run(
        [engine, "-halt-on-error", "-interaction=batchmode", "report"], cwd=folder, capture_output=True
    )
    assert done.returncode == 0, (folder / "report.log").read_text(errors="replace")[-2000:]
    return subprocess.check_output(["pdftotext", "-layout", "report.pdf", "-"], cwd=folder, text=True)


def test_long_tables_compile_with_pdflatex(tmp_path):
    table = {f"shop_{n}": {name: [n + k, n + 2 * k] for k, name in enumerate(ODD[:3])} for n in range(30)}
    save_tables(tmp_path, comparison_of(table, references={"shop_9": 10}))
    text = compiled(tmp_path, "pdflatex")
    assert all(word in text for word in ("shop_29", "Friedman", ODD[0], "--d"))
    assert re.search(r"\\toprule.*\\textbf.*\\bottomrule", (tmp_path / "summary.tex").read_text(), re.DOTALL)


@pytest.mark.parametrize("instances", [2, 9])
def test_tables_fit_an_upright_page_at_the_first_compilation(tmp_path, instances):
    names = ["ga", "piga islands=2", "piga islands=16"]
    table = {
        f"plant-{n}": {name: [300 + k, 320 + k] for k, name in enumerate(names)} for n in range(instances)
    }
    inputs = "".join(rf"\input{{{table.name}}}" for table in save_tables(tmp_path, comparison_of(table)))
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx,longtable}"
    write(tmp_path / "report.tex", rf"{preamble}\begin{{document}}{inputs}\end{{document}}")
    assert "piga islands=16" in compiled(tmp_path, "pdflatex")
    log = (tmp_path / "report.log").read_text(errors="replace")
    assert not re.findall("Overfull.*|Column widths have changed", log)


def test_chinese_names_compile_with_xelatex(odd_folder):
    text = compiled(odd_folder, "xelatex")
    assert all(name in text for name in ODD)


def test_the_page_draws_its_charts_with_the_names_as_typed(odd_folder, browser):
    browser.get((odd_folder / "report.html").as_uri())
    cells = browser.find_elements("css selector", "table")[0].find_elements("css selector", "td:first-child")
    assert [cell.text for cell in cells] == ODD
    charts = browser.find_elements("css selector", ".chart")
    assert len(charts) == 5
    for chart in charts:
        browser.execute_script("arguments[0].scrollIntoView()", chart)
        script = "return JSON.stringify([...arguments[0].querySelectorAll('text')].map(t => t.textContent))"
        assert set(ODD) <= set(wait_for(lambda c=chart, s=script: json.loads(browser.execute_script(s, c))))
    assert browser.find_elements("css selector", ".gantt")
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_the_document_shows_the_figures_that_were_saved(tmp_path):
    sweep = {f"a_1 n={n}": [n, 5 + 2 * n] for n in range(1, 4)}
    comparison = comparison_of({"x": sweep, "y": {name: runs[::-1] for name, runs in sweep.items()}})
    save_tables(tmp_path, comparison.against("a_1 n=2"))
    for name in ("critical-difference", "main-effects"):
        save_figure(Comparison.of(comparison).plot(name), tmp_path / name, ["pdf"])
    text = " ".join(compiled(tmp_path, "pdflatex").split())
    assert re.findall(r"Figure \d+: (\w+)", text) == ["Critical", "Main"]
    assert all(words in text for words in ("(Nemenyi)", "Overall", "Residual", "against the control"))
