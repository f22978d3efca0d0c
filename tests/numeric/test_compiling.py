import os
import subprocess
import sys

from mne_focaldetect._numeric._compiling import COMPILING

CALLEE = """
from mne_focaldetect._numeric import kernel
@kernel
def inner(x):
    return {factor} * x
"""
MIDDLE = """
from mne_focaldetect._numeric import inlined
from callee import inner
@inlined
def middle(x):
    return inner(x)
"""
CALLER = """
from mne_focaldetect._numeric import kernel
from middle import middle
from constants import OFFSET
@kernel
def outer(x):
    return middle(x) + OFFSET
print(outer(1), sum(outer.stats.cache_hits.values()))
"""


def test_a_caller_is_compiled_again_only_when_what_it_uses_changes(tmp_path):
    (tmp_path / "middle.py").write_text(MIDDLE)
    (tmp_path / "caller.py").write_text(CALLER)

    def run(factor, offset):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor=factor))
        (tmp_path / "constants.py").write_text(f"OFFSET = {offset}")
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "caller.py"]
        return subprocess.check_output(
            command, cwd=tmp_path, env=env, text=True
        ).splitlines()

    assert run(2, 10) == [COMPILING, "12 0"]
    assert run(2, 10) == ["12 1"]
    assert run(3, 10) == [COMPILING, "13 0"]
    assert run(3, 20) == [COMPILING, "23 0"]


FAULTY_CACHES = """
import importlib, os, pathlib, sys, numba, tempfile
import mne_focaldetect._numeric

def run():
    sys.modules.pop("callee", None)
    inner = importlib.import_module("callee").inner
    print(inner(1), sum(inner.stats.cache_hits.values()))

run()
for ending in ("nbi", "nbc"):
    for size in (0, 50):
        (file,) = pathlib.Path("cache").rglob(f"callee*.{ending}")
        os.truncate(file, size)
        run()
        run()
# A file where each folder should be stops root too.
pathlib.Path("__pycache__").touch()
numba.config.CACHE_DIR = os.environ["NUMBA_CACHE_DIR"] = os.path.abspath("__pycache__/a")
os.environ["XDG_CACHE_HOME"] = os.environ["HOME"] = numba.config.CACHE_DIR
run()
run()
tempfile.tempdir = numba.config.CACHE_DIR
run()
"""


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    (tmp_path / "callee.py").write_text(CALLEE.format(factor=2))
    env = {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    command = [sys.executable, "-B", "-c", FAULTY_CACHES]
    log = subprocess.check_output(
        command, cwd=tmp_path, env=os.environ | env, text=True
    )
    assert log.splitlines() == [COMPILING, "2 0", *5 * ["2 0", "2 1"], "2 0"]
