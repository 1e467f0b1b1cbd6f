"""Settings that are written as YAML come back as they were, through the project's own reader."""

from hypothesis import example, given, settings
from hypothesis import strategies as st

from hfsp_cli.formats.text.documents import wrap
from hfsp_cli.formats.text.trees import parse_yaml
from hfsp_cli.formats.text.yaml_writer import dump_settings
from hfsp_cli.model.units import from_digits

SCALARS = st.none() | st.booleans() | st.integers(-(10**9), 10**9) | st.text()
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner), max_leaves=8
)


@settings(max_examples=50, derandomize=True, database=None, deadline=None)
@given(VALUES)
@example(["1e3", "010", "8:30", "NO", "tRue", "1.10", "~", "a: b", "炼钢", "piga+ islands=2", {"<<": {}}])
@example([0.6, from_digits("0.00001"), from_digits("123456789012.123456")])
def test_values_keep_their_types_and_digits(value):
    assert repr(wrap(parse_yaml(dump_settings({"key": value}))).plain()) == repr({"key": value})
