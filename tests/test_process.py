import os
import subprocess
import sys

import pytest

HIDING = """
import importlib.metadata, importlib.util, sys
from dgplan.process import allow_dask, configure_libraries

configure_libraries()
assert "dask" not in sys.modules and importlib.util.find_spec("dask") is None
assert importlib.util.find_spec("yaml") and importlib.metadata.version("xarray")
try:
    import dask
except ModuleNotFoundError:
    print("hidden")
allow_dask()
print(importlib.util.find_spec("distributed").name)
"""

WARNING = """
import logging, warnings
from dgplan.process import configure_libraries

configure_libraries()
warnings.simplefilter("always")
warnings.warn("from a library")
logging.getLogger("library").error("from a library")
"""

EXITING = """
import atexit, os, sys, threading
from dgplan.process import run_and_exit, start_watcher

class Teardown:
    def __del__(self, write=os.write):
        write(1, b"teardown\\n")

def main():
    sys.marker = Teardown()
    atexit.register(os.write, 1, b"handler\\n")
    start_watcher(threading.Event().wait)
    print("output")
    {more}
    return 4

run_and_exit(main)
"""

ABANDON_HIGHS = """
    import highspy, numpy
    highs, has_begun = highspy.Highs(), threading.Event()
    highs.silent()
    # A market split problem (Cornuejols and Dawande, 1999), which branch and bound takes hours over.
    picks = highs.addBinaries(60)
    for row in numpy.random.default_rng(0).integers(100, size=(7, 60)):
        highs.addConstr((picks * row).sum() == int(row.sum()) // 2)
    highs.cbMipInterrupt.subscribe(lambda _: has_begun.set())
    threading.Thread(target=highs.run, daemon=True).start()
    has_begun.wait()
"""


def python(code, **variables):
    environment = os.environ | {"DGPLAN_DEBUG": "0", "PYTHONUNBUFFERED": ""} | variables
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, env=environment, timeout=120)


def test_dask_looks_uninstalled_however_a_library_asks_until_it_is_allowed():
    assert python(HIDING).stdout.split() == ["hidden", "distributed"]


@pytest.mark.parametrize(("debug", "is_shown"), [("0", False), ("1", True)])
def test_libraries_warn_and_log_only_when_debugging(debug, is_shown):
    ran = python(WARNING, DGPLAN_DEBUG=debug)
    assert (ran.returncode, ran.stderr.count("from a library") >= 2, bool(ran.stderr)) == (0, is_shown, is_shown)


def test_an_ordinary_exit_is_pythons_own():
    ran = python(EXITING.format(more=""))
    assert (ran.returncode, ran.stdout.split(), ran.stderr) == (4, ["output", "handler", "teardown"], "")


def test_an_abandoned_solver_neither_delays_the_exit_nor_crashes_it():
    ran = python(EXITING.format(more=ABANDON_HIGHS))
    assert (ran.returncode, ran.stdout.split(), ran.stderr) == (4, ["output", "handler"], "")
