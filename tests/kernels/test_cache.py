"""The cache must never give stale or damaged code, and never stand in the way of a run."""

import importlib
import sys
import tempfile

import pytest

from hfsp_cli.kernels.jit import cache

SOURCES = {
    "toy_limits": "LIMIT = 100",
    "toy_callee": "from hfsp_cli.kernels.jit import step\n@step\ndef double(x):\n    return 2 * x",
    "toy_unrelated": "from hfsp_cli.kernels.jit import step\n@step\ndef triple(x):\n    return 3 * x",
    "toy_kernel": (
        "from hfsp_cli.kernels.jit import kernel\n"
        "from toy_callee import double\n"
        "from toy_limits import LIMIT\n"
        "@kernel\ndef answer(x):\n    return double(x) + LIMIT"
    ),
}


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Imports the toy kernel as a new process would. Gives its answer for 1, and whether it was compiled."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def start(**edits):
        monkeypatch.setattr(cache, "_module_keys", {})
        for name, source in SOURCES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(*edits.get(name, ("", ""))))
            sys.modules.pop(name, None)
        importlib.invalidate_caches()
        importlib.import_module("toy_unrelated")
        answer = importlib.import_module("toy_kernel").answer
        return answer(1), bool(answer.stats.cache_misses)

    return start


def test_only_an_edit_that_a_kernel_can_reach_compiles_it_again(start):
    assert start() == (102, True)
    assert start() == start(toy_unrelated=("3", "4")) == (102, False)
    assert start(toy_callee=("2", "5")) == (105, True)
    assert start(toy_limits=("100", "200")) == (202, True)


def test_a_kernel_depends_on_the_intrinsics_of_other_files():
    from hfsp_cli.kernels.jit import pointers

    assert cache._value_key(pointers.bare) == cache._module_key(pointers.__name__)


def test_a_damaged_file_is_replaced(start):
    def flip_a_bit_of_the_machine_code(content):
        place = len(content) // 10
        return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]

    start()
    (file,) = cache.cache_folder().iterdir()
    for damage in (lambda content: b"", lambda content: content[:-50], flip_a_bit_of_the_machine_code):
        file.write_bytes(damage(file.read_bytes()))
        assert (start(), start()) == ((102, True), (102, False))


def test_a_cache_that_can_not_be_written_is_done_without(start, tmp_path, monkeypatch):
    """On Windows, `tempfile` would go on trying in such a folder for hours."""
    (tmp_path / "cache").touch()
    monkeypatch.setattr(tempfile, "_get_candidate_names", pytest.fail)
    assert start() == start() == (102, True)
