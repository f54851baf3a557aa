import sys
from dataclasses import replace

import pytest

from benchmarks.catalogue import Benchmark, catalogue, stated
from benchmarks.generated import GENERATED, feeder, write_case
from benchmarks.measure import Measured, measure, misses
from benchmarks.run import comparisons
from dgplan import api


def run(wall=1.0, gigabytes=1.0, objective=100.0):
    return Measured(wall, gigabytes, 0, "", {"objective": objective}, {"read": 0.5, "solve": wall / 2})


def test_a_case_states_its_command_and_its_answer(tmp_path):
    file = tmp_path / "case.yaml"
    file.write_text('# run: solve --gap 0.01\n# expect: {"objective": 100, "tolerance": 0.02}\nversion: 1\n')
    benchmark = stated("case", file, 2, 3)
    assert benchmark.command == ("solve", "--gap", "0.01")
    assert misses(benchmark, run(objective=101.9)) == []
    assert misses(benchmark, run(2.1, 3.1, 102.1)) == ["WRONG objective: 102.1, not 100", "SLOW", "LARGE"]
    assert misses(replace(benchmark, timed="read"), run(wall=9)) == []


def test_a_process_is_measured_from_outside():
    script = "import sys; held = b'x' * 10**8; print('banner\\n{\"gap\": 0}'); sys.exit('it broke')"
    measured = measure([sys.executable, "-c", script], 60)
    assert (measured.summary, measured.gigabytes > 0.1) == ({"gap": 0}, True)
    assert misses(Benchmark("case", None), measured) == ["FAILED with exit 1: it broke"]
    assert measure([sys.executable, "-c", "import time; time.sleep(60)"], 0.1).error == "killed after 0.1 s"


@pytest.mark.parametrize(
    ("runs", "verdicts"),
    [
        ({"site-5": run(), "pypsa-ipx": run(26)}, [True, True]),
        ({"site-5": run(), "pypsa-ipx": run(26), "pypsa-hipo": run(24, objective=101)}, [True, False]),
        ({"site-20": run(), "pypsa-hipo": run(200), "pypsa-hipo-20": run(99)}, [False, True]),
        ({"lifetime-27": run(), "lifetime-125": run(3.1)}, [False]),
        ({"buses-50": run(), "buses-500": run(11, 9)}, [True]),
        ({"buses-50": run(), "buses-500": run(11, 11)}, [False]),
        ({"buses-50": run(), "buses-500": run(30, 2)}, [False]),
        ({"reliability-hypervolume": replace(run(), summary={"seeded_1": 2, "plain_1": 3})}, [False]),
    ],
)
def test_runs_are_compared_with_each_other(runs, verdicts):
    assert [is_met for _, is_met in comparisons(runs, 1e-4)] == verdicts


def test_every_generated_case_is_a_benchmark(tmp_path):
    assert {name for name, each in catalogue(tmp_path).items() if each.case and each.case.parent == tmp_path} == set(
        GENERATED
    )


def test_the_feeder_runs_with_nothing_bought_and_is_held_back_by_voltage(tmp_path):
    result = api.solve(write_case("feeder", feeder(buses=40, scenarios=2), tmp_path), gap=0.01, jobs=1)
    assert result.baseline_cost > result.expected_cost
    assert float(result.data.voltage.max()) == pytest.approx(1.05, abs=1e-4)
