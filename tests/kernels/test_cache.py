"""The cache is tried on a copy of the kernels, in fresh processes."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import plumrain_kernels

PROGRAM = """
from plumrain_kernels.sphere import displacement
print(displacement(0.0, 0.0, 0.0, -1.0)[1], len(displacement.stats.cache_hits))
"""


@pytest.fixture
def west(tmp_path):
    shutil.copytree(
        Path(plumrain_kernels.__file__).parent,
        tmp_path / "plumrain_kernels",
        ignore=shutil.ignore_patterns("__pycache__"),
    )

    def west(**settings):
        environment = os.environ | {"PLUMRAIN_CACHE_DIR": str(tmp_path / "cache"), **settings}
        command = [sys.executable, "-B", "-c", PROGRAM]
        metres, hits = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()
        return float(metres), int(hits)

    return west


def test_a_changed_callee_in_another_file_is_recompiled(west, tmp_path):
    assert west() == (111120, 0)
    assert west() == (111120, 1)
    callee = tmp_path / "plumrain_kernels" / "_trigonometry.py"
    callee.write_text(callee.read_text().replace("return _series(_COSINE", "return 2 * _series(_COSINE"))
    assert west() == (222240, 0)


def test_damaged_entries_and_other_compiler_settings_are_misses(west, tmp_path):
    west()
    assert west(NUMBA_OPT="1") == (111120, 0)
    for entry in (tmp_path / "cache").rglob("*.nbc"):
        entry.write_bytes(entry.read_bytes()[:-100])
    assert west() == (111120, 0)


def test_kernels_run_where_no_cache_can_be_written(west, tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    assert west() == (111120, 0)


#: Each stands for a later Numba, in which something that the dispatchers use is gone or has changed.
CHANGES = {
    "none": "",
    "a class is gone": "import numba.core.caching as caching; del caching.CompileResultCacheImpl",
    "a method is gone": "import numba.core.caching as caching; del caching.Cache._load_overload",
}
LATER_NUMBA = """
import numba, numba.cpython.unicode, numba.np.arraymath, numba.typed
numba.version_info = numba.version_info._replace(short=(9, 9))
numba.njit(lambda: 1)()
{change}
from plumrain import convergence
from plumrain_kernels._runtime.jit import internals
print(internals() is not None, f"{{convergence.pulse(4, 0.3).peak_convergence_per_h:.5f}}")
"""


@pytest.mark.parametrize("change", CHANGES)
def test_a_later_numba_is_tried_and_its_public_decorator_stands_in(change, tmp_path):
    environment = os.environ | {"PLUMRAIN_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", LATER_NUMBA.format(change=CHANGES[change])]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout.split() == [str(change == "none"), "0.17416"], done.stderr
    assert ("compiles its kernels anew" in done.stderr) == (change != "none")
