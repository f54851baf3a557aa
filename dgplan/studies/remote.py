"""Several goals of one study, solved side by side on a cluster and checked here."""

import math
import pickle
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace

from dgplan.engine.parallel.cluster import WorkerPool
from dgplan.engine.parallel.connection import ClusterError
from dgplan.engine.planning.planner import Planner
from dgplan.engine.solutions import Solution
from dgplan.errors import TimeLimitError
from dgplan.model.goal import Goal
from dgplan.results.assessment import Assessment
from dgplan.settings import Deadline, Reserve
from dgplan.studies.study import Study

_Sought = tuple[Solution | None, list[str]] | TimeLimitError


def _find(planner: bytes, goal: Goal, deadline: Deadline) -> _Sought:
    """Solve a goal on a worker. Each starts from its own copy, so that its answer does not depend on the worker."""
    own: Planner = pickle.loads(planner)
    # The two machines' clocks may differ, so only the length of the overtime is carried over.
    if own.deadline.reserve.end < math.inf:
        deadline.reserve = Reserve(end=deadline.limit + own.deadline.reserve.end - own.deadline.due)
    study = Study(replace(own, deadline=deadline), goal)
    with closing(study.planner.cut_pool):
        try:
            if solution := study.find(goal, study.planner):
                study.require_answer(solution, goal)
            return solution, study.notices
        except TimeLimitError as error:
            return error


def best_on_cluster(study: Study, goals: Sequence[Goal]) -> Iterator[tuple[int, Assessment]]:
    """Yield `Study.best` for each goal, with its index. Goals that have no plan raise their error after the rest."""
    if not goals:
        return
    planner, sought = study.planner, dict[int, _Sought]()
    planner.deadline.reserve.checks = len(goals)
    alone = replace(planner.settings, scheduler=None, jobs=1, progress=None)
    warm_start = planner.warm_start
    if warm_start.baseline:
        warm_start = replace(warm_start, baseline=replace(warm_start.baseline, flows=[]))
    copy = replace(planner, settings=alone, warm_start=warm_start, cut_pool=replace(planner.cut_pool, settings=alone))
    planner.at(f"{len(goals)} more points, on the cluster").report()
    with study.stopwatch.timing("solve"), closing(WorkerPool(planner.settings, pickle.dumps(copy))) as pool:
        for index, answer in pool.map_unordered(_find, goals, planner.deadline):
            if isinstance(answer, ClusterError):
                raise answer
            sought[index] = answer
    unmet = []
    for index, answer in sorted(sought.items()):
        if not isinstance(answer, TimeLimitError) and answer[0]:
            study.notices.extend(answer[1])
            yield (
                index,
                study.check(replace(answer[0], plan=answer[0].plan.under(study.problem.decisions)), goals[index]),
            )
        else:
            unmet.append(index)
    for index in unmet:
        if isinstance(late := sought[index], TimeLimitError):
            raise late
    for index in unmet:
        yield index, study.best(goals[index])
