"""The cache must never give stale or damaged code, and never stand in the way of a run."""

import importlib
import os
import subprocess
import sys
import tempfile
import time

import pytest

from hfsp_cli.kernels.jit import cache, hooks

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


def test_a_key_does_not_depend_on_which_modules_were_imported_before(monkeypatch):
    from hfsp_cli.kernels import jit
    from hfsp_cli.kernels.jit import padding  # noqa: F401

    monkeypatch.setattr(cache, "_module_keys", {})
    key = cache._module_key(jit.__name__)
    monkeypatch.delattr(jit, "padding")
    monkeypatch.setattr(cache, "_module_keys", {})
    assert cache._module_key(jit.__name__) == key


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


def test_kernels_that_fell_out_of_use_are_deleted_and_other_files_are_not(start, monkeypatch):
    start()
    (used,) = cache.cache_folder().iterdir()
    stale, draft, foreign = (
        used.with_name(name) for name in (f"old-{'0' * 24}", f"{'0' * 32}.part", "notes")
    )
    for file in (used, stale, draft, foreign):
        file.touch()
        os.utime(file, (0, 0))
    start()  # which uses the first
    start(toy_limits=("100", "200"))
    left = set(cache.cache_folder().iterdir())
    assert len(left) == 3 and {used, foreign} < left
    os.utime(used, (time.time() - 60,) * 2)
    monkeypatch.setattr(cache, "MAX_CACHE_BYTES", 1.5 * used.stat().st_size)
    cache.prune(cache.cache_folder())
    assert set(cache.cache_folder().iterdir()) == left - {used}


def test_without_numbas_private_hooks_kernels_still_work(start, monkeypatch):
    monkeypatch.setattr(hooks, "_find", lambda *names: None)
    monkeypatch.setattr(hooks, "_LINK_ONLY_COMPILER", hooks._link_only_compiler())
    assert start() == start() == (102, True)


def test_a_hook_that_is_missing_is_not_found():
    assert hooks._find("compiler", "CompileResult", "_reduce") and hooks._LINK_ONLY_COMPILER
    assert hooks._find("gone", "X") is hooks._find("compiler", "Gone") is None
    assert hooks._find("compiler", "CompileResult", "_gone") is None


def test_numba_disable_jit_holds_for_a_users_functions_only(tmp_path):
    (tmp_path / "program.py").write_text(
        "import numba, numpy\n"
        "from hfsp_cli.kernels.core.rng import new_rng, two_below\n"
        "from hfsp_cli.kernels.jit import kernel\n"
        "@kernel\ndef draw(rng):\n    return max(*two_below(rng, 2))\n"
        "print(draw(new_rng(1)), type(numba.njit(lambda: 1)).__name__)"
    )
    variables = os.environ | {"NUMBA_DISABLE_JIT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
    shown = subprocess.check_output([sys.executable, tmp_path / "program.py"], env=variables, text=True)
    assert shown.split() == ["1", "function"]
