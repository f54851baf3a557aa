"""A case with its files read and its factors laid over it: all that the model is built from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np

from dgplan.arrays import Floats, Ints
from dgplan.case.checks.carriers import carrier_notices
from dgplan.case.sections.case import Case
from dgplan.case.sections.finance import TAX_RATE
from dgplan.economics.terms import Term
from dgplan.errors import Fault, InputError
from dgplan.inputs.aggregation.aggregate import reduce_time
from dgplan.inputs.aggregation.reduction import ReducedProfiles
from dgplan.inputs.chronology.read import read_chronology
from dgplan.inputs.daily_windows import window_faults, window_notices
from dgplan.inputs.sampling.hours import draw_sample, drawn_series_faults
from dgplan.inputs.tariffs.notices import tariff_notices
from dgplan.inputs.tariffs.rates import build_rates
from dgplan.inputs.timeline import Profiles
from dgplan.inputs.topology import Topology, build_topology
from dgplan.scenarios.factors import FactorTree, read_factors
from dgplan.scenarios.parameters import Parameter, profile_uses, resolve_parameters
from dgplan.scenarios.tree import Futures
from dgplan.system.finance import finance_notices, finance_terms, net_price_faults
from dgplan.system.outages import foresight_notices, widening_notices
from dgplan.system.peak_demand import DemandShapes
from dgplan.system.resilience import HOURS, outage_steps, resilience_notices
from dgplan.system.system import System


@dataclass(frozen=True)
class Inputs:
    """The system, its futures, and the value of each of the case's paths in them."""

    system: System
    futures: Futures
    parameters: dict[str, Parameter]
    whole_parameters: dict[str, Parameter] | None = None
    """The same on the whole series behind reduced steps, where a duty must be met there."""

    @property
    def case(self) -> Case:
        return self.system.case

    @cached_property
    def rows(self) -> dict[str, Ints]:
        return {path: parameter.rows(self.futures) for path, parameter in self.parameters.items() if parameter.factors}

    def yearly(self, path: str, futures: Ints | None = None) -> Floats:
        """A value with no profile, by future and year. The last year is the one after the horizon."""
        rows = self.rows.get(path, np.zeros(len(self.futures), dtype=np.int64))
        parameter = self.parameters[path]
        level = np.array([shape[0] for shape in parameter.shapes])[parameter.shape]
        return np.asarray((parameter.scale * level)[rows if futures is None else rows[futures]])

    def at(self, path: str, future: int, year: int) -> Floats:
        """A value in one year of one future: one number, or one a step."""
        return self.parameters[path].at(self.rows[path][future] if path in self.rows else 0, year)

    @cached_property
    def probability(self) -> Floats:
        """Of each scenario: the futures in order, each split into its sampled hours."""
        return np.repeat(self.futures.probability / self.system.samples, self.system.samples)

    @property
    def is_taxed(self) -> bool:
        return bool(self.parameters[TAX_RATE].scale[:, :-1].any())

    @cached_property
    def tax_rate(self) -> Floats:
        """By future and year, for as many years as deductions and loan payments can fall in."""
        return self.yearly(TAX_RATE)[:, :-1]

    @cached_property
    def after_tax(self) -> Floats:
        """What a running cost of 1 in cash comes to, by future and year of the horizon."""
        return 1 - self.tax_rate[:, : self.futures.years]

    @cached_property
    def finance_terms(self) -> tuple[Term, ...]:
        return finance_terms(self)

    def only(self, kept: Ints, probability: Floats | None = None) -> "Inputs":
        return replace(self, futures=self.futures.only(kept, probability))

    def on(self, profiles: Profiles) -> "Inputs":
        """The same case and futures on other steps, such as the whole series behind reduced ones."""
        laid = _laid_on(self.case, self.futures.factors, profiles, self.system.topology, [])
        return replace(laid, futures=replace(self.futures, factors=laid.futures.factors))

    def stating_reduce(self, reduce: Literal["monthly_days"] | None) -> "Inputs":
        """The same steps, under a case whose `time.reduce` is another."""
        case = self.case.model_copy(update={"time": self.case.time.model_copy(update={"reduce": reduce})})
        return replace(self, system=replace(self.system, case=case))

    def mean(self) -> "Inputs":
        """One future, in which every factor takes its mean."""
        parameters = {path: parameter.mean(self.futures) for path, parameter in self.parameters.items()}
        whole = self.whole_parameters and {
            path: each.mean(self.futures) for path, each in self.whole_parameters.items()
        }
        return Inputs(self.system, Futures.combine((), self.futures.years), parameters, whole)

    def unreduced(self) -> "Inputs":
        """The values in which outages start. Unlike `on`, it keeps means, and lays no tariff."""
        profiles = self.system.profiles
        if self.whole_parameters is None or not isinstance(profiles, ReducedProfiles):
            return self
        system = replace(self.system, profiles=profiles.reduction.whole, rates={})
        return Inputs(system, self.futures, self.whole_parameters)

    @property
    def notices(self) -> tuple[str, ...]:
        """What the user should know about how the case was read."""
        notices = [*self.case.origin.notices, *self.system.profiles.notices, *carrier_notices(self.case)]
        notices += self._technology_notices()
        for name, rates in self.system.rates.items():
            notices += tariff_notices(self.case.tariffs[name], rates)
        weight = float(self.system.timeline.weight[0])
        if abs(weight - 1) > 0.01 and any(connection.outages for connection in self.case.grid.values()):
            notices.append(f"The series counts {weight:.4g} times a year, and so does each outage in it.")
        notices += foresight_notices(self.case)
        notices += widening_notices(self.system, self.parameters)
        notices += window_notices(self.case, self.system.profiles.whole_timeline)
        notices += resilience_notices(self.system, self.parameters)
        hours, timeline = self.parameters.get(HOURS), self.system.profiles.whole_timeline
        if hours and (steps := outage_steps(timeline, float(hours.scale[:, :-1].max()))):
            for name, technology in self.case.technologies.items():
                notices += technology.duty_notices(name, partial(self._highest, name), steps, timeline.step_hours)
        notices += finance_notices(self)
        return tuple(dict.fromkeys(notices))

    def _technology_notices(self) -> list[str]:
        """List the technologies' notices, with those that differ only by a name in mid-sentence given as one."""
        named: dict[tuple[str, str], list[str]] = {}
        for name, technology in self.case.technologies.items():
            for notice in technology.notices(name, self.system.is_sampled, partial(self._highest, name)):
                before, found, after = notice.partition(f" {name} ")
                named.setdefault((before, after), []).extend([name] if found else [])
        return [
            f"{before} {' and '.join(names)} {after}" if names else before for (before, after), names in named.items()
        ]

    def _highest(self, technology: str, key: str) -> float:
        """Return the peak of a technology's value in year 1, in the future where it is least."""
        parameter = self.parameters[f"technologies.{technology}.{key}"]
        return float(max(shape.max() for shape in parameter.shapes) * parameter.scale[:, 0].min())

    def is_used(self, technology: str, key: str) -> bool:
        """Tell whether a technology's value is other than zero in some year of some future."""
        return bool(self.parameters[f"technologies.{technology}.{key}"].scale.any())


def read_inputs(case: Case) -> Inputs:
    """Read the case's series and lay its factors over it. Faults in the two are reported together."""
    topology, faults = build_topology(case), list[Fault]()
    try:
        factors = read_factors(case)
    except InputError as error:
        factors, faults = (), list(error.faults)
    try:
        profiles = _read_profiles(case, factors, topology.buses)
    except InputError as error:
        raise InputError([*faults, *error.faults]) from None
    inputs = _laid_on(case, factors, profiles, topology, faults)
    if faults := list(net_price_faults(inputs)):
        raise InputError(faults)
    return inputs


def _laid_on(
    case: Case, factors: Sequence[FactorTree], profiles: Profiles, topology: Topology, faults: list[Fault]
) -> Inputs:
    """Lay the tariffs and the factors on some profiles. Their faults are raised with those found before."""
    rates = {}
    used = [each.tariff for each in case.grid.values()] + [each.tariff for each in case.meters.values()]
    for name in dict.fromkeys(filter(None, used)):
        try:
            rates[name] = build_rates(name, case.tariffs[name], profiles.timeline)
        except InputError as error:
            faults.extend(error.faults)
    try:
        parameters = resolve_parameters(case, factors, profiles.by_path)
    except InputError as error:
        faults.extend(error.faults)
    if faults:
        raise InputError(faults)
    whole = None
    if case.resilience and isinstance(profiles, ReducedProfiles):
        whole = resolve_parameters(case, factors, profiles.reduction.whole.by_path)
    factors = tuple(replace(factor, profiles=profiles.by_path) for factor in factors)
    futures = Futures.combine(factors, case.horizon.years)
    return Inputs(System(case, profiles, topology, rates), futures, parameters, whole)


def _read_profiles(case: Case, factors: Sequence[FactorTree], buses: tuple[str, ...]) -> Profiles:
    uses = profile_uses(case, factors)
    if case.time.sample:
        return draw_sample(case, uses, buses)
    if faults := drawn_series_faults(case, uses):
        raise InputError(faults)
    profiles = read_chronology(case, uses)
    if faults := list(window_faults(case, profiles.timeline)):
        raise InputError(faults)
    return reduced(case, factors, profiles) if case.time.reduce else profiles


def on_mean_days(inputs: Inputs) -> Inputs:
    """Return the same futures on each month's mean days. An InputError says that the case cannot be reduced."""
    if any(connection.outages for connection in inputs.case.grid.values()):
        raise InputError(Fault("time.reduce", "outages need the whole series"))
    inputs = inputs.stating_reduce("monthly_days")
    return inputs.on(reduced(inputs.case, inputs.futures.factors, inputs.system.profiles))


def reduced(case: Case, factors: Sequence[FactorTree], profiles: Profiles) -> Profiles:
    demands = DemandShapes(case, factors, resolve_parameters(case, factors, profiles.by_path), len(profiles.timeline))
    power_paths = [path for path in profiles.by_path if _is_load(path)]
    return reduce_time(case, profiles, power_paths, demands, demands.of_other_carriers())


def _is_load(path: str) -> bool:
    return path.startswith("loads.") and path.endswith(".power")
