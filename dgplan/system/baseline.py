"""The case as its baseline sees it: excused from duties, and with few technologies for sale."""

from collections.abc import Collection
from dataclasses import replace
from typing import TypeVar

from dgplan.case.sections.baseline import DUTIES
from dgplan.case.sections.case import Case
from dgplan.case.sections.network import Load
from dgplan.fields.section import Section, children, values_in
from dgplan.scenarios.parameters import certain_parameter
from dgplan.system.assemble import Inputs
from dgplan.system.decisions import Decisions

Part = TypeVar("Part", bound=Section)


def baseline_buys(case: Case) -> list[str]:
    """Name the technologies that the baseline may buy: those that the case lists, and those that no plan can lack."""
    listed = case.baseline.buy if case.baseline else ()
    return [
        name
        for name, technology in case.technologies.items()
        if technology.can_be_bought and (name in listed or technology.baseline_must_buy)
    ]


def baseline_decisions(decisions: Decisions) -> Decisions:
    """Close every decision that the baseline does not have. Only one that the case states may idle plant."""
    case = decisions.inputs.case
    is_open = decisions.of_technologies(baseline_buys(case))
    is_open[decisions.are("idle")] = case.baseline is not None
    return decisions.closing(~is_open)


def duties_of(inputs: Inputs) -> list[str]:
    """List the duties that are in force, in the case or through a factor."""
    return [
        duty
        for duty in DUTIES
        if _reset(inputs.case, duty) is not inputs.case or any(_is_under(path, [duty]) for path in inputs.rows)
    ]


def without_duties(inputs: Inputs, duties: Collection[str]) -> Inputs:
    """Return the same steps and futures with some keys back at their defaults, whatever a factor does to them."""
    case = inputs.case
    for duty in duties:
        case = _reset(case, duty)
    parameters = {path: each for path, each in inputs.parameters.items() if not _is_under(path, duties)}
    for path, value in values_in(case):
        if _is_under(path, duties):
            parameters[path] = certain_parameter(case, path, value)
    return replace(inputs, system=replace(inputs.system, case=case), parameters=parameters)


def excused(inputs: Inputs) -> Inputs:
    """Return the inputs that the baseline is run on. They are `inputs` itself if it runs as any plan does."""
    faces_outages = inputs.case.faces_outages
    if duties := duties_of(inputs):
        inputs = without_duties(inputs, duties)
    if faces_outages and not inputs.case.faces_outages:
        inputs = _all_critical(inputs)
    case = inputs.case
    technologies = {name: technology.in_baseline() for name, technology in case.technologies.items()}
    if all(technologies[name] is technology for name, technology in case.technologies.items()):
        return inputs
    return replace(inputs, system=replace(inputs.system, case=case.model_copy(update={"technologies": technologies})))


def _all_critical(inputs: Inputs) -> Inputs:
    """State the default share, so that storage is kept as full as costs nothing and can be judged in outages."""
    whole = Load.model_validate({"power": 0, "critical": 1}).critical
    loads = {name: load.model_copy(update={"critical": whole}) for name, load in inputs.case.loads.items()}
    return replace(inputs, system=replace(inputs.system, case=inputs.case.model_copy(update={"loads": loads})))


def is_excused(inputs: Inputs) -> bool:
    """Tell whether the baseline is run by other rules than a plan, so that it may be no plan of the case."""
    return excused(inputs) is not inputs


def _is_under(path: str, keys: Collection[str]) -> bool:
    return any(f"{path}.".startswith(f"{key}.") for key in keys)


def _reset(section: Part, path: str) -> Part:
    """Return a section with the key at a dotted path at its default, or the section itself if it is so already."""
    name, _, rest = path.partition(".")
    own = children(section).get(name)
    if own is None:
        return section
    if isinstance(own, Section) and rest:
        default: object = _reset(own, rest)
    elif isinstance(section, Case):
        default = None
    else:
        default = getattr(type(section)(), name)
    return section if default == own else section.model_copy(update={name: default})
