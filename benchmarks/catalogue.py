"""What is measured, with its target on two cores and its known answer."""

import json
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "cases"
OUTSIDE = ROOT.parent / "shared"
"""Cases on real data, which is not ours to ship. They are skipped where it is absent."""

LEAD_OVER_PYPSA = {"site-5": None, "site-20": 100}
"""Times as fast as PyPSA with its best solver. On site-5 the imports decide the lead, so it has no target."""
MAX_LIFETIME_RATIO = 3
"""The time of 125 scenarios over that of 27."""
FIVE_GROWTHS = {"load": (0, 0.5, 1, 2, 3), "energy": (0, 1, 2, 3, 4), "demand": (0, 1.25, 2.5, 3.75, 5)}
"""In percent a year, for the factors of lifetime-27. They span its three branches."""
TWO_RISK_LIMITS = "risk.limits=[{cvar: 455000}, {yearly_cvar: 38000}]"
"""Both bind on the building, so the oracles' bounds must close on eleven limits at once."""
SCALING = (("scenarios-20", "scenarios-200"), ("steps-876", "steps-8760"), ("buses-50", "buses-500"))
MAX_TIME_RATIO = 12
"""What counts as about ten times the time, for ten times the size."""
MAX_MEMORY_RATIO = 10
RELIABILITY = {"front": (20, None), "evaluate": (5, 1), "meshed": (None, None), "hypervolume": (None, None)}
"""What benchmarks/reliability.py measures, with the most seconds and gigabytes."""


@dataclass(frozen=True)
class Benchmark:
    name: str
    case: Path | None
    command: tuple[str, ...] = ("solve",)
    """The verb and its flags."""
    seconds: float | None = None
    gigabytes: float | None = None
    timed: str = "wall"
    """What `seconds` limits: the whole process, or one stage."""
    expect: Mapping[str, float] = field(default_factory=dict)
    """Fields of summary.json."""
    tolerance: float = 1e-4


def stated(
    name: str, case: Path, seconds: float | None, gigabytes: float | None = None, timed: str = "wall"
) -> Benchmark:
    """A case whose `# run:` or `# gap:`, and `# expect:`, lines give its command and its answer."""
    text = case.read_text(encoding="utf-8") if case.exists() else ""
    lines = dict(re.findall(r"^# (run|gap|expect): (.*)$", text, re.MULTILINE))
    expect = json.loads(lines.get("expect", "{}"))
    tolerance = expect.pop("tolerance", 1e-4)
    # The objective holds the plan to its known answer. summary.json has no such field.
    expect = {name: value for name, value in expect.items() if name not in ("built", "size_tolerance")}
    gap = lines.get("gap", tolerance / 2)
    command = shlex.split(lines.get("run", "solve" if gap == "default" else f"solve --gap {gap}"))
    return Benchmark(name, case, tuple(command), seconds, gigabytes, timed, expect, tolerance)


def _lifetimes(three: Benchmark) -> list[Benchmark]:
    """lifetime-27 under a short time limit, and with five branches a factor."""
    five = {
        name: {f"at{index}": {"probability": 0.2, "growth": f"{growth}%"} for index, growth in enumerate(growths)}
        for name, growths in FIVE_GROWTHS.items()
    }
    overrides = [word for name in five for word in ("--set", f"uncertainty.{name}.branches={json.dumps(five[name])}")]
    hurried = (*three.command, "--time-limit", "10")
    return [
        replace(three, name="lifetime-27-in-10s", command=hurried, seconds=15, gigabytes=None, tolerance=0.02),
        Benchmark("lifetime-125", three.case, (*three.command, *overrides), expect={"scenarios": 125}),
    ]


def catalogue(generated: Path) -> dict[str, Benchmark]:
    """By name, the quickest first. Generated cases are written to their folder when they are run."""
    real, tariffs = OUTSIDE / "benchmarks", OUTSIDE / "acceptance" / "tariffs"
    targets = {
        "site-5": (None, None),
        "site-20": (20, None),
        "island-81": (30, 2),
        "building-1125": (8, 2),
        "building-1125-shared": (120, None),
        "clinic": (15, 2),
        "cheap-nights": (30, None),
        "lifetime-1": (12, None),
    }
    lifetime = stated("lifetime-27", real / "lifetime-27.yaml", 45, 1.5)
    village = stated("village", real / "village.yaml", 60, 2)
    sized = {"buses-500": (20, 2), "scenarios-200": (None, 8)}
    benchmarks = [
        Benchmark("help", None, ("--help",), 0.4),
        Benchmark("small", CASES / "starter.yaml", seconds=2.5),
        Benchmark("quarter-hours", generated / "quarter-hours.yaml", seconds=1, timed="read"),
        stated("quarter-hours-real", tariffs / "meter-austria.yaml", 1, timed="read"),
        stated("der-vet", tariffs / "der-vet-battery.yaml", 30),
        *(stated(name, real / f"{name}.yaml", *target) for name, target in targets.items()),
        # Its known answer is one year's cost, not discounted.
        replace(village, command=(*village.command, "--set", "horizon.operation_at=start")),
        lifetime,
        *_lifetimes(lifetime),
        Benchmark("building-1125-frontier", real / "building-1125.yaml", ("frontier", "--points", "7"), 30),
        Benchmark("building", CASES / "building.yaml"),
        Benchmark(
            "building-limited", CASES / "building.yaml", ("solve", "--gap", "0.005", "--set", TWO_RISK_LIMITS), 30
        ),
        Benchmark("business", CASES / "business.yaml", seconds=10),
        Benchmark("building-shared", CASES / "building-shared.yaml", ("solve", "--gap", "0.01")),
        Benchmark("island", CASES / "island.yaml", ("solve", "--gap", "0.005")),
        Benchmark("village-example", CASES / "village.yaml", seconds=45),
        Benchmark("prosumers", CASES / "prosumers.yaml"),
        Benchmark("prosumers-compare", CASES / "prosumers.yaml", ("compare",), 20),
        Benchmark("feeder", CASES / "feeder.yaml", ("frontier", "--between", "cost,unserved")),
        *(
            Benchmark(name, generated / f"{name}.yaml", ("solve",), *sized.get(name, ()))
            for pair in SCALING
            for name in pair
        ),
        *(Benchmark(f"reliability-{name}", None, (name,), *target) for name, target in RELIABILITY.items()),
    ]
    return {benchmark.name: benchmark for benchmark in benchmarks}
