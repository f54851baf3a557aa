"""Which values of the case a factor's path reaches."""

from dgplan.case.document.paths import resolve_path
from dgplan.case.sections.case import Case
from dgplan.errors import Fault, InputError
from dgplan.fields.section import Section, values_in
from dgplan.fields.values import Value


def values_reached(case: Case, written: str, sets: bool, key: str) -> dict[str, Value]:
    """The values at a path. A list of rules or charges stands for its prices, and a series for all that use it."""
    try:
        path, part = resolve_path(case, written)
    except InputError as error:
        raise InputError(Fault(key, fault.message, fault.remedy) for fault in error.faults) from None

    def refuse(reason: str, remedy: str) -> InputError:
        return InputError(Fault(key, f"'{written}' {reason}", remedy))

    section, _, rest = path.partition(".")
    if section == "series" and (name := rest if rest in case.series else rest.removesuffix(".scale")) in case.series:
        if sets:
            raise refuse("is a series, which can be scaled but not set", "Set the keys that use it instead.")
        reached = {path: value for path, value in values_in(case) if value.profile == name}
    elif section == "series" and rest:
        whole = f"series.{max((name for name in case.series if rest.startswith(f'{name}.')), key=len)}"
        raise refuse("says how a series is made, which is the same in every scenario", f"Let the factor scale {whole}.")
    elif section == "risk":
        raise refuse("is part of the attitude to risk, which is the same in every scenario", "Vary it with sweep.")
    elif isinstance(part, Value) or (section == "tariffs" and {"energy", "demand"} & set(rest.split(".")[1:])):
        reached = dict(values_in(part, path))
    elif section == "tariffs" and rest.endswith(".growth") and rest.removesuffix(".growth") in case.tariffs:
        remedy = f"Let the factor scale {path.removesuffix('.growth')}.scale, and give each branch its growth."
        raise refuse("is one rate for every scenario", remedy)
    elif part is None:
        raise refuse("has no value in the case", "Give it one there, for the factor to change.")
    elif inside := [below for below, _ in values_in(part, path)]:
        raise refuse("is a section, not a value", f"Name a value in it, such as {inside[0]}.")
    else:
        reached = {}
    if not reached and section != "series":
        raise refuse("cannot differ between scenarios", "Vary it with sweep, or name a cost, price, load or limit.")
    is_set = any(written in (factor.sets or ()) for factor in case.uncertainty.values())
    is_given = bool(reached) and (is_set or _is_written(case, path))
    if not sets and not is_given and all(value.is_zero or value.is_unlimited for value in reached.values()):
        raise refuse(
            "is left out of the case or unused, so scaling it changes nothing", "Give it a value, or use sets."
        )
    return reached


def _is_written(case: Case, path: str) -> bool:
    """Whether the case states a key, if only as zero, which a sweep may well do."""
    above, _, name = path.rpartition(".")
    section = resolve_path(case, above)[1] if path.partition(".")[0] != "series" else None
    return not isinstance(section, Section) or name in section.model_fields_set
