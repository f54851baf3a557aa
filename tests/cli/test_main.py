import os
import signal
import subprocess
import sys

import pytest

from tests.shop import SHOP


def python(code, *arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-c", code, *arguments], text=True, **pipes | options)


RUN = "from dgplan.cli.main import run; run()"


def test_help_loads_no_heavy_library():
    code = "import sys, atexit; atexit.register(lambda: print(*sys.modules, flush=True));" + RUN
    said, _ = python(code, "--help").communicate()
    assert {"Usage:", "typer"} <= set(said.split())
    assert not {"numpy", "pydantic", "rich", "yaml"} & set(said.split())


def test_an_ascii_locale_and_a_foreign_name(tmp_path):
    (tmp_path / "shop.yaml").write_text(SHOP.replace("Shop", "Café"), encoding="utf-8")
    locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    process = python(RUN, "solve", "shop.yaml", "--no-report", "--out", "café", cwd=tmp_path, env=os.environ | locale)
    said, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
    assert said.startswith("Caf\\xe9")
    assert (tmp_path / "café" / "results.nc").exists()


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize("command", ["schema", "init"])
def test_a_closed_pipe_is_quiet(command, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    process = python(RUN, command, stdout=writer, env=os.environ | {"PYTHONUNBUFFERED": unbuffered})
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == ("", 141)


@pytest.mark.skipif(os.name != "posix", reason="needs signal masks")
def test_ctrl_c_ends_a_solver_that_never_returns():
    stuck = """
import signal, time, dgplan.api, dgplan.cli.main
def load(*_):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print("stuck", flush=True)
    time.sleep(600)
signal.signal(signal.SIGINT, signal.default_int_handler)
dgplan.api.load, dgplan.cli.main._GRACE_SECONDS = load, 0.1
"""
    with python(stuck + RUN, "solve", "any.yaml") as process:
        try:
            assert process.stdout.readline() == "stuck\n"
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
