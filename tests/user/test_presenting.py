"""Results, fronts and comparisons save themselves, draw themselves and show in a notebook."""

import json
import pickle
from dataclasses import asdict, replace
from html.parser import HTMLParser
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import hfsp_cli
from hfsp_cli import InputError, compare, read_comparison, read_instance, read_result, solve
from hfsp_cli.experiment.storage import store
from tests.experiment.helpers import records, snapshot, values, write


class Parts(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, text):
        self.texts.append(text)


def test_a_result_saves_the_commands_files_and_loses_no_earlier_ones(hfsp):
    first, second = (solve("steel-plant", "random", seed=seed, max_evaluations=9) for seed in (1, 2))
    hfsp("solve", "steel-plant", "--algo", "neh", "--no-plots", "--out", "command")
    folder = first.save("deep/down", plots=False)
    assert {path.name for path in folder.iterdir()} == {path.name for path in Path("command").iterdir()}
    second.save(folder, plots=False)
    assert (read_result(folder / "earlier-1/result.json"), read_result(folder / "result.json")) == (
        first,
        second,
    )
    with pytest.raises(InputError, match="already holds other results"):
        first.save("command")


def test_the_instance_goes_along_with_a_result_but_is_no_part_of_its_data():
    result = solve("steel-plant", "neh")
    assert pickle.loads(pickle.dumps(replace(result, seed=2))).shop == read_instance("steel-plant")
    assert "shop" not in json.dumps([asdict(result), result.to_dict(), repr(result)])
    file = write("result.json", json.dumps(result.to_dict()))
    assert read_result(file).plot_names == ["convergence"]
    assert read_result(file, "steel-plant").plot_names == ["gantt", "convergence"]
    with pytest.raises(InputError, match=r"read_result\(path, instance\)"):
        read_result(file).plot()


def test_a_result_draws_and_shows_itself_with_its_names_as_text():
    shop = replace(read_instance("steel-plant"), name="<script>x</script>")
    result = solve(shop, "neh")
    figure = result.plot("convergence")
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="Did you mean 'gantt'"):
        result.plot("gant")
    shown = Parts(result._repr_html_())
    assert {"table", "img"} <= shown.tags and "script" not in shown.tags
    assert str(result.metrics.makespan) in shown.texts and shop.name in "".join(shown.texts)


def test_a_front_saves_and_shows_every_point():
    points = tuple(solve("steel-plant", "neh", objective=name) for name in ("setup", "makespan"))
    front = hfsp_cli.Front(points)
    assert hfsp_cli.check("steel-plant", front.save("out", plots=False))
    assert read_result("out/point-2/result.json") == points[1]
    assert {str(point.metrics.makespan) for point in points} <= set(Parts(front._repr_html_()).texts)


@pytest.mark.parametrize("bytes_in_memory", [1, 2**20])
def test_a_saved_comparison_is_an_experiment_that_goes_on(monkeypatch, bytes_in_memory):
    monkeypatch.setattr(store, "MOST_BYTES_IN_MEMORY", bytes_in_memory)
    experiment = {
        "instances": ["steel-plant", "paint-line"],
        "algorithms": "random,neh",
        "max_evaluations": 9,
    }
    comparison = compare(**experiment, runs=2)
    assert comparison.save("out", plots=False) == Path("out") and Path("out/table.tex").exists()
    assert read_comparison("out").to_dict() == comparison.to_dict()
    stored = snapshot("out")
    compare(**experiment, runs=3, out="out")
    assert stored.items() < snapshot("out").items() and len(records("out")) == 12
    whole = read_comparison("out")
    assert values(read_comparison(whole.save("out/copy", plots=False)).to_dict()) == values(whole.to_dict())
    assert whole.best("paint-line").shop == comparison.best("paint-line").shop == read_instance("paint-line")
    with pytest.raises(InputError, match="holds the whole experiment"):
        whole.only("paint-line").save("out")
    with pytest.raises(InputError, match="holds another experiment"):
        compare(algorithms="neh", runs=1, seed=5).save("out")


def test_saving_does_not_replace_runs_that_had_other_values():
    orders = iter([range(12), range(11, -1, -1)])
    write("fickle.py", "import os\ndef search(p, rng): p.evaluate(eval(os.environ['ORDER']))")
    with pytest.MonkeyPatch.context() as patch:
        first, second = (
            patch.setenv("ORDER", repr(order)) or compare(algorithms="fickle.py:search", runs=1)
            for order in orders
        )
    first.save("out", plots=False)
    with pytest.raises(InputError, match="with other values"):
        second.save("out", plots=False)


def test_a_comparison_shows_its_verdict_tables_and_first_plot():
    comparison = compare(algorithms="random,neh", runs=3, max_evaluations=9)
    shown = Parts(comparison._repr_html_())
    assert {"table", "img"} <= shown.tags and {comparison.verdict, "random", "neh"} <= set(shown.texts)
    assert isinstance(comparison.plot(comparison.plot_names[-1]), Figure)
