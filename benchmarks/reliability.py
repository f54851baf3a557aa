"""The feeder study's figures: `python -m benchmarks.reliability [front] [evaluate] [meshed] [hypervolume]`."""

import resource
import sys
import tempfile
from pathlib import Path

from benchmarks.catalogue import ROOT
from benchmarks.measure import measure

FEEDER = ROOT / "cases" / "feeder.yaml"
_PATIENCE = 900
_UNITS = {"pv": ("module", 3000), "battery": ("battery", 2000), "wind": ("turbine", 1), "ev": ("vehicle", 3)}
_TIE_LINE = "network.lines.tie={from: 5, to: 10, x: 0.1, rating: 400}"


def _process(folder, *arguments):
    """The whole process, with its files written."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    run = measure([Path(sys.executable).with_name("dgplan"), *arguments, "--json", "--out", folder / "out"], _PATIENCE)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if run.exit_status:
        raise RuntimeError(run.error)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return {"wall": run.wall, "cpu": cpu, "gigabytes": run.gigabytes}, run.summary


def front():
    """100 plans x 300 generations x 250 hours. The target is 20 s."""
    with tempfile.TemporaryDirectory() as folder:
        flags = "--between", "cost,unserved", "--population", "100", "--generations", "300"
        figures, summary = _process(Path(folder), "frontier", FEEDER, *flags)
    proved = sum(row["proved"] for row in summary["front"])
    return figures | {"judged": summary["search"]["plans_judged"], "on_front": len(summary["front"]), "proved": proved}


def evaluate(samples=100_000, *flags):
    """A plan with every technology at four buses. The target is 5 s and 1 GB."""
    rows = [f"{name},{bus},1,{unit},{count}" for name, (unit, count) in _UNITS.items() for bus in (2, 3, 6, 7)]
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.csv"
        plan.write_text("\n".join(["technology,bus,year,unit,count", *rows]))
        figures, summary = _process(Path(folder), "evaluate", FEEDER, "--plan", plan, "--samples", str(samples), *flags)
    nothing = summary["baseline"]["risk"]["cost"]
    return figures | {"baseline_mean": nothing["mean"], "baseline_cvar": nothing["cvar"]}


def meshed():
    """The same on 20,000 hours with a tie line, which needs the LP."""
    return evaluate(20_000, "--set", _TIE_LINE)


def _plain_nsga2(search, seed):
    """pymoo's own operators from random plans, with rounding and the caps repaired. Returns the plans' objectives."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    from dgplan.engine.search.space import Space

    archive, space = search.archive, Space.of(search.archive.evaluator)

    class Feeder(Problem):
        def _evaluate(self, plans, out, *_, **__):
            out["F"] = archive.objectives(archive.offer(plans), 1)

    class WithinCaps(Repair):
        def _do(self, _, plans, **__):
            return space.repair(plans)

    problem = Feeder(n_var=len(space.lower), n_obj=2, xl=space.lower, xu=space.upper)
    minimize(problem, NSGA2(pop_size=100, repair=WithinCaps()), ("n_gen", 300), seed=seed)
    return archive.front(1)[1]


def hypervolume(seeds=(1, 2, 3)):
    """Seeded and plain searches of 30,000 plans each. The reference is buying nothing, so larger is better."""
    from dgplan import api
    from dgplan.engine.evaluation.batch_evaluator import one_thread
    from dgplan.engine.pareto import archive
    from dgplan.engine.pareto.front import Effort, FrontSearch
    from dgplan.settings import Settings
    from dgplan.studies.study import open_study
    from dgplan.system.plan import Plan

    figures = {}
    with open_study(api.load(FEEDER), Settings()) as study, one_thread():
        for seed in seeds:
            seeded, plain = (FrontSearch.of(study.planner, (), [1], Effort(100, 300, seed)) for _ in range(2))
            nothing = plain.archive.evaluator.evaluate(Plan.nothing(study.problem.decisions).flat[None])
            reference = plain.archive.objectives(nothing, 1)[0]
            figures[f"seeded_{seed}"] = archive.hypervolume(seeded.run()[0].objectives, reference)
            figures[f"plain_{seed}"] = archive.hypervolume(_plain_nsga2(plain, seed), reference)
    return figures


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in (front, evaluate, meshed, hypervolume)}
    for name in sys.argv[1:] or benchmarks:
        print(name, *(f"{key}={value:.6g}" for key, value in benchmarks[name]().items()), flush=True)
