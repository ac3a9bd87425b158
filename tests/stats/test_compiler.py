"""The kernels' cache, tried on a copy of the compiler with two tiny kernels of its own."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gcops_lib.stats.kernel import bits, cache, compiler, counts, grid, search, status, tails
from gcops_lib.stats.offsets import offset_scores
from gcops_lib.stats.score import gcops_test
from gcops_lib.stats.shifts import shift_scores
from gcops_lib.stats.warm_up import warm_up
from gcops_lib.stats.windows import random_window_scores

CALLEE = "from tiny.stats.kernel.compiler import helper\n@helper\ndef inner(x): return x + {}\n"
CALLER = """from tiny.stats.kernel.compiler import compiled
from tiny.sums.callee import inner
@compiled
def outer(x): return inner(x)
print(outer(40), "compiled" if outer.stats.cache_misses else "loaded")
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "tiny/stats/kernel").mkdir(parents=True)
    (tmp_path / "tiny/sums").mkdir()
    for module in (cache, compiler):
        source = Path(module.__file__)
        text = source.read_text(encoding="utf-8").replace("gcops_lib", "tiny")
        (tmp_path / "tiny/stats/kernel" / source.name).write_text(text, encoding="utf-8")
    (tmp_path / "tiny/sums/callee.py").write_text(CALLEE.format(1))
    (tmp_path / "tiny/sums/caller.py").write_text(CALLER)
    return lambda: subprocess.Popen(
        [sys.executable, "-B", "-c", "import tiny.sums.caller"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
        stdout=subprocess.PIPE,
        text=True,
    )


def output(process):
    return process.communicate()[0].strip()


@pytest.mark.slow
def test_parallel_first_runs_compile_once_and_an_edited_callee_again(start, tmp_path):
    together = [start() for _ in range(3)]
    assert sorted(map(output, together)) == ["41 compiled", "41 loaded", "41 loaded"]
    (tmp_path / "tiny/sums/callee.py").write_text(CALLEE.format(2))
    assert output(start()) == "42 compiled"
    # Nothing is written beside the sources, so they may be read-only.
    assert {path.suffix for path in (tmp_path / "tiny").rglob("*")} == {"", ".py"}


def test_the_cache_goes_to_the_first_folder_that_can_be_written(tmp_path, monkeypatch):
    blocked = tmp_path / "file"  # nothing can be made under a file, even by root
    blocked.touch()

    def folder(chosen, personal, temporary):
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(chosen))
        monkeypatch.setattr(cache, "user_cache_path", lambda *_, **__: personal / "home")
        monkeypatch.setattr(cache.tempfile, "gettempdir", lambda: temporary)
        return cache.cache_folder.__wrapped__()

    assert folder(tmp_path, tmp_path, tmp_path).parent == tmp_path / "gcops"
    assert folder("", tmp_path, tmp_path).parent == tmp_path / "home"
    assert folder(blocked, blocked, tmp_path).parent.name.startswith("gcops-")
    assert folder(blocked, blocked, blocked) is None


@pytest.mark.skipif(not hasattr(os, "getuid"), reason="needs users")
def test_a_temporary_folder_of_another_user_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(cache.tempfile, "gettempdir", lambda: tmp_path)
    monkeypatch.setattr(cache.os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    assert not any(root.parent == tmp_path for root in cache._cache_roots())


def test_warming_up_leaves_nothing_to_compile():
    kernels = [
        kernel
        for module in (bits, counts, grid, search, status, tails)
        for kernel in vars(module).values()
        if hasattr(kernel, "signatures")
    ]
    warm_up()
    before = [len(kernel.signatures) for kernel in kernels]
    a = np.random.default_rng(0).random((4, 200, 200)) < 0.3
    a.flags.writeable = False
    gcops_test(a, a.astype(float), delta=np.float32(90))
    gcops_test(a[0].T, a[1], a[2], delta=2)
    random_window_scores(a, a, a[0], np.int32(4), 3)
    shift_scores(a, a)
    offset_scores(a[0], a[1], max_offset=np.int8(1))
    assert [len(kernel.signatures) for kernel in kernels] == before
