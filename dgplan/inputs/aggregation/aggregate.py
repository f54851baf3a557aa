"""Fewer steps that stand for the same year, with the same energy in every tariff period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.sections.case import Case
from dgplan.case.sections.tariffs import Tariff
from dgplan.case.sections.time import Clusters
from dgplan.errors import Fault, InputError, argument
from dgplan.fields.section import values_in
from dgplan.inputs.aggregation.cells import Cells
from dgplan.inputs.aggregation.clusters import cluster
from dgplan.inputs.aggregation.layout import Layout, calendar_days, kinds, refusal, single_steps
from dgplan.inputs.aggregation.peaks import Demands, billed_peaks, highest_loads, peak_steps
from dgplan.inputs.aggregation.reduction import ReducedProfiles, Reduction
from dgplan.inputs.daily_windows import daily_windows, usable_share
from dgplan.inputs.tariffs.billing_months import billing_months, every_month
from dgplan.inputs.tariffs.coverage import DAY_SECONDS
from dgplan.inputs.tariffs.rates import Rates, build_rates
from dgplan.inputs.timeline import Profiles, Reading

_MAX_LEVELS = 48
"""A price series that keeps returning to this few levels is a time-of-use tariff, written out step by step."""
_MAX_UNEVEN = 0.01


def reduce_time(
    case: Case, profiles: Profiles, power_paths: Sequence[str], demands: Demands, isolated: Iterable[Floats] = ()
) -> Profiles:
    """The profiles on the steps that `time.reduce` asks for. `power_paths` are those of the loads.

    `isolated` are the demands that no grid backs, such as heat. Their peaks size the plant, and are always kept.
    """
    choice, timeline = case.time.reduce, profiles.timeline
    if choice is None:
        return profiles
    rates = _checked_rates(case, profiles)
    tariffs = [case.tariffs[name] for name in rates]
    clusters = choice if isinstance(choice, Clusters) else None
    snapshots = clusters is not None and clusters.snapshots is not None
    layout = single_steps(timeline) if snapshots else calendar_days(timeline)

    monthly = any(each.tiered_charges for each in rates.values()) or any(map(_is_billed_by_month, tariffs))
    months = billing_months(timeline) if monthly or not clusters else every_month(len(timeline))
    month, periods = layout.by_unit(months.of_step), layout.periods(tariffs)
    prices = _tariff_series(case, profiles)
    dates = layout.starts[:, 0] // DAY_SECONDS
    windows = [usable_share(daily, timeline, dates) for daily in daily_windows(case).values()]
    strata = kinds([month, periods, *windows, *(layout.spread(values) for values in prices if _is_stepped(values))])

    billed = list(billed_peaks(case, demands, rates))
    contests = [*highest_loads(demands), *billed] if clusters else billed
    peaks = peak_steps([*contests, *((demand, np.arange(len(demand))) for demand in isolated)], layout.unit)
    for steps in (steps for each in rates.values() for steps in each.coincident):
        peaks = np.union1d(peaks, steps)
    alone = np.unique(layout.unit[peaks])
    if clusters:
        groups = _clustered(clusters, layout, strata, alone, profiles, power_paths)
    else:
        groups = kinds([strata, layout.days_off(tariffs)])
    groups[alone] = -1 - alone
    billed_as = periods * len(months.count) + month[:, None]
    cautions = tuple(_notices(case, bool(billed), not all(map(_is_stepped, prices))))
    return merge(case, Reduction(profiles, layout, snapshots, groups, months, billed_as, peaks, cautions))


def merge(case: Case, reduction: Reduction) -> ReducedProfiles:
    """Average the whole series over the groups of a reduction."""
    whole, cells = reduction.whole, reduction.cells
    _check_storage_cycles(case, cells.weight.reshape(len(cells.first), -1))
    means = {identity: cells.mean(values) for identity, values in _distinct(whole.by_path).items()}
    return ReducedProfiles(
        reduction.timeline,
        {path: means[id(values)] for path, values in whole.by_path.items()},
        tuple(_with_errors(case, whole, cells)),
        (*whole.notices, *reduction.cautions),
        reduction=reduction,
    )


def _is_billed_by_month(tariff: Tariff) -> bool:
    export = tariff.export
    return tariff.minimum is not None or (export is not None and (export.nets_by_month or export.banks_money))


def _distinct(by_path: Mapping[str, Floats]) -> dict[int, Floats]:
    return {id(values): values for values in by_path.values()}


def _checked_rates(case: Case, profiles: Profiles) -> dict[str, Rates]:
    """The tariffs in use, on the whole series: what it lacks would no longer show once it is reduced."""
    faults: list[Fault] = []
    rates = {}
    for name in dict.fromkeys(
        [*(each.tariff for each in case.grid.values()), *(m.tariff for m in case.meters.values())]
    ):
        try:
            if name:
                rates[name] = build_rates(name, case.tariffs[name], profiles.timeline)
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(faults)
    return rates


def _tariff_series(case: Case, profiles: Profiles) -> list[Floats]:
    """The series that give a tariff's prices, in the case or in a branch."""
    factors = [name for name, each in case.uncertainty.items() if any(p.startswith("tariffs.") for p in each.paths)]
    sections = ("tariffs.", *(f"uncertainty.{name}." for name in factors))
    return list(_distinct({path: row for path, row in profiles.by_path.items() if path.startswith(sections)}).values())


def _is_stepped(values: Floats) -> bool:
    return len(np.unique(values)) <= min(_MAX_LEVELS, len(values) / 2)


def _clustered(
    choice: Clusters, layout: Layout, strata: Ints, alone: Ints, profiles: Profiles, power_paths: Sequence[str]
) -> Ints:
    word, count = ("days", choice.days) if choice.days else ("snapshots", choice.snapshots or 0)
    rest = np.setdiff1d(np.arange(len(strata)), alone)
    apart = len(np.unique(strata[rest]))
    if count < apart + len(alone):
        raise InputError(
            Fault(
                f"time.reduce.{word}",
                f"{count} is too few: peaks take {len(alone)}, and the other {word} take {apart}, "
                "as tariff periods, months that are billed apart and days with different windows cannot be merged",
                f"Ask for at least {apart + len(alone)}.",
            )
        )
    groups = np.zeros(len(strata), dtype=np.int64)
    if len(rest):
        varying = {identity: row for identity, row in _distinct(profiles.by_path).items() if np.ptp(row) > 0}
        loads = {id(profiles.by_path[path]) for path in power_paths} & varying.keys()
        # The loads together count as one series, so that a feeder's many loads do not drown its one sun.
        weights = [len(loads) ** -0.5 if identity in loads else 1.0 for identity in varying]
        grids = [layout.spread(values)[rest] for values in varying.values()]
        groups[rest] = cluster(grids, weights, strata[rest], count - len(alone))
    return groups


def _check_storage_cycles(case: Case, weight: Floats) -> None:
    """Refuse unequal weights within a cycle, under which storage could make energy by charging in light steps."""
    uneven = np.abs(weight - np.median(weight, axis=1, keepdims=True)).sum() / weight.sum()
    needs = (need for technology in case.technologies.values() for need in technology.time_needs())
    if uneven > _MAX_UNEVEN and (cycling := next((need.what for need in needs if need.of == "whole_days"), None)):
        raise refusal(
            f"too much of the series lies in part-days for {cycling} to cycle rightly over representative days",
            "Give series of whole days from midnight, or remove reduce.",
        )


def _with_errors(case: Case, profiles: Profiles, cells: Cells) -> Iterator[Reading]:
    by_path = profiles.by_path
    named = {value.profile: by_path[path] for path, value in values_in(case) if path in by_path} | dict(by_path)
    for reading in profiles.readings:
        # A series that only a branch uses is known by its figures.
        alike = (row for row in by_path.values() if np.allclose([row.mean(), row.max()], [reading.mean, reading.peak]))
        values = named[reading.name] if reading.name in named else next(alike, None)
        if values is None:
            yield reading
            continue
        error = np.sqrt(np.average((cells.mean(values)[cells.of_step] - values) ** 2, weights=cells.step_weight))
        yield replace(reading, reduction_error=float(error / (np.abs(values).max() or 1)))


def _notices(case: Case, billed_peaks: bool, averaged_prices: bool) -> Iterator[str]:
    advice = f"A solve checks its own plan for this. To check another, run evaluate with {argument('full_year')}."
    if billed_peaks:
        yield (
            "Time is reduced, and each month's billed peaks are kept as they are when nothing is bought. A plan can "
            f"move a peak to a day that was averaged, so its savings on demand charges may be overstated. {advice}"
        )
    if averaged_prices:
        yield f"Time reduction averages a series of prices, so bills and savings are estimates. {advice}"
    if any(load.signed for load in case.loads.values()):
        yield f"Time reduction nets a signed load's surplus on one day against its demand on another. {advice}"
    unlimited = case.meters or any(each.import_limit.is_unlimited for each in case.grid.values())
    if case.network or not unlimited or len(case.electric_loads) < len(case.loads):
        yield f"Time reduction averages away hard hours, so the plan may not meet every hour's load. {advice}"
