from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from hfsp_cli import read_instance
from hfsp_cli.experiment.config.reader import read_config
from hfsp_cli.experiment.config.settings import Config
from hfsp_cli.experiment.plan import make_plan
from hfsp_cli.model.errors import InputError
from hfsp_cli.runtime.budget import Budget
from tests.experiment.helpers import ROOT, write, write_shop

STEEL = read_instance("steel-plant")


def config_of(text):
    return read_config(write("c.yaml", text))


def test_paths_are_relative_to_the_config_even_in_a_folder_named_like_a_pattern():
    write_shop("study [1]/shops/a.json", 1)
    write_shop("study [1]/shops/b.json", 2)
    write_shop("study [1]/c.json", 3)
    write("study [1]/best.csv", "instance,reference\nb,7\n")
    text = "instances: [shops/*.json, c.json, engine-plant]\nreference: best.csv\nout: done"
    config = read_config(write("study [1]/configs.yaml", text))
    shops = make_plan(config, print).design.shops
    assert [(s.label, s.reference) for s in shops] == [
        ("a", None),
        ("b", 7),
        ("c", None),
        ("engine-plant", None),
    ]
    assert config.out == Path("study [1]/done")


def test_a_sweep_is_a_grid_and_a_variant_wins_over_shared_settings():
    config = config_of(
        """
        generations: 40
        parameters: {population: 20, islands: 3}
        algorithms:
          - random
          - {name: wide, algorithm: ga, parameters: {population: 80}, max_evaluations: 900}
          - {algorithm: piga, sweep: {islands: [2, 4], mutation_rate: [0.1, [0.2, 0.3]]}}
        """
    )
    variants = {variant.name: variant for variant in config.variants()}
    assert list(variants) == [
        "random",
        "wide",
        "piga islands=2 mutation_rate=0.1",
        "piga islands=2 mutation_rate=0.2-0.3",
        "piga islands=4 mutation_rate=0.1",
        "piga islands=4 mutation_rate=0.2-0.3",
    ]
    assert variants["random"].parameters == {}
    assert variants["wide"].parameters == {"population": 80, "islands": 3}
    assert variants["wide"].limits == {"max_evaluations": 900}
    last = variants["piga islands=4 mutation_rate=0.2-0.3"]
    assert last.parameters == {"population": 20, "islands": 4, "mutation_rate": [0.2, 0.3]}
    assert last.limits == {"generations": 40}


def test_flags_win_over_the_config_its_variants_and_its_sweeps():
    config = config_of(
        "seed: 5\nruns: 3\ntime_per_operation: 1\nalgorithms:\n"
        "- {algorithm: piga, sweep: {islands: [2, 4]}, parameters: {population: 9}}\n"
        "- {algorithm: ga, generations: 7}"
    ).override(seed=0, runs=None, time_limit=500, generations=0, parameters={"islands": 3, "population": 11})
    assert (config.seed, config.runs) == (0, 3)
    assert [variant.name for variant in config.variants()] == ["piga", "ga"]
    for variant in config.variants():
        assert variant.parameters == {"islands": 3, "population": 11}
        assert config.request(variant, STEEL, 1).budget == Budget(time_limit=500, generations=0)


def test_the_time_limit_scales_with_jobs_and_stages_up_to_a_cap():
    assert config_of("time_per_operation: 0.03").budget(STEEL) == Budget(time_limit=1.44)
    assert config_of("time_per_operation: 0.1").budget(read_instance("machine-shop")).time_limit == 2.5
    assert config_of("time_per_operation: 0.03\ntime_limit: 1").budget(STEEL) == Budget(time_limit=1)


def test_solve_gets_one_request_from_a_config():
    config = config_of("algorithms: [ga, {name: big, algorithm: aga, parameters: {population: 99}}]")
    request = config.override(algorithms=["big"]).single_request(STEEL)
    assert (request.algorithm, request.parameters) == ("aga", {"population": 99})
    assert Config().single_request(STEEL).algorithm == "piga"
    with pytest.raises(InputError, match="Choose with --algo"):
        config.single_request(STEEL)


def test_a_parameter_flag_that_no_chosen_algorithm_has_is_refused():
    with pytest.raises(InputError, match="'islands' is no parameter of neh"):
        Config().override(algorithms=["neh"], parameters={"islands": 2}).variants()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gbk"])
def test_a_config_reads_the_same_however_it_was_saved(encoding):
    Path("c.yaml").write_bytes("name: 炼钢实验\r\nruns: 010\r\nmax_evaluations: 1e3\r\n".encode(encoding))
    config = read_config("c.yaml")
    assert (config.name, config.runs, config.limits) == ("炼钢实验", 10, {"max_evaluations": 1000})


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run: 3", "Did you mean 'runs'"),
        ("runs: 0", "runs is 0"),
        ("runs: many", "not a number"),
        ("seed: -1", "seed is -1"),
        ("workers: 0", "workers is 0"),
        ("generations: 2.5", "whole number"),
        ("time_limit: 0", "above 0"),
        ("time_per_operation: -1", "above 0"),
        ("max_makespan: -3", "0 or more"),
        ("objective: speed", "makespan"),
        ("format: 2", "Upgrade"),
        ("name: twice", "given twice"),
        ("population: 30", "under 'parameters:'"),
        ("parameters: {generations: 5}", "It is a limit"),
        ("parameters: {populaton: 5}", "Did you mean 'population'"),
        ("parameters: {mutation_rate: [0.5, 0.1]}", "a low and a high one"),
        ("algorithms: [ga, pigga]", "Did you mean 'piga'"),
        ("algorithms: []", "empty"),
        ("algorithms: [{parameters: {}}]", "'algorithm' is missing"),
        ("algorithms: [{algorithm: neh, parameters: {islands: 2}}]", "no parameter of neh"),
        ("algorithms: [{algorithm: ga, sweep: {islands: [1, 0]}}]", "islands is 0"),
        ("algorithms: [ga, {algorithm: ga, generations: 3}]", "two algorithms are named 'ga'"),
        (
            f"algorithms: [{{algorithm: ga, sweep: {{islands: &a {[*range(2, 50)]}, population: *a}}}}]",
            "limit",
        ),
        ("input: {setup_mode: later}", "on_arrival"),
        ("input: {machines: [3, x]}", "machine counts"),
    ],
)
def test_a_fault_is_named_with_its_file_and_line(line, words):
    with pytest.raises(InputError) as caught:
        config_of(f"name: study\n{line}\n")
    assert caught.value.file == "c.yaml"
    assert "line 2" in caught.value.place
    assert words in str(caught.value)


KEYS = "instance algorithms algorithm name parameters sweep input runs cores time_limit out islands selection"
ATOMS = st.sampled_from(["ga", "piga", "2", "-1", "0.5", "null", "true", '""', "1e400", "elite", "~x"])
NESTED = st.recursive(
    ATOMS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(st.sampled_from(KEYS.split()), inner, max_size=3).map(
            lambda pairs: "{" + ", ".join(f"{key}: {value}" for key, value in pairs.items()) + "}"
        )
    ),
)


@settings(derandomize=True, max_examples=300, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(["{}", "algorithms: [{}]", "parameters: {}", "input: {}"]), NESTED)
def test_any_document_gives_a_config_or_a_clear_error(frame, text):
    try:
        assert config_of(frame.format(text)).variants()
    except InputError as error:
        assert error.file == "c.yaml"


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/*.yaml")), ids=lambda path: path.name)
def test_the_shipped_configs_make_a_plan_from_any_folder(path):
    assert len(make_plan(read_config(path), print).design.variants) >= 3


def test_the_papers_config_is_the_default_experiment():
    paper = make_plan(read_config(ROOT / "configs/paper.yaml"), print).design
    assert (paper.cells, paper.runs) == (make_plan(Config(cores="all"), print).design.cells, 10)
