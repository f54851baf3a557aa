"""What can be wrong with a tariff, whatever timeline it is laid on."""

from collections.abc import Iterator

from dgplan.case.checks.tariff_credit import export_faults
from dgplan.case.checks.tariff_tiers import price_faults
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, Ratchet, Tariff, Window
from dgplan.errors import Fault
from dgplan.fields.windows import fault_of, parse_days, parse_holiday, parse_hours, parse_months


def windows_of(key: str, tariff: Tariff) -> Iterator[tuple[str, Window]]:
    """Every window of a tariff, with its path."""
    for index, rule in enumerate(tariff.energy):
        yield f"{key}.energy.{index}", rule
        for place, window in enumerate(rule.also):
            yield f"{key}.energy.{index}.also.{place}", window
    for index, charge in enumerate(tariff.demand):
        yield f"{key}.demand.{index}", charge
        for place, window in enumerate(charge.also):
            yield f"{key}.demand.{index}.also.{place}", window
    for index, credit in enumerate(tariff.export.rules if tariff.export else ()):
        yield f"{key}.export.rules.{index}", credit


def tariff_faults(name: str, tariff: Tariff) -> list[Fault]:
    """Every fault in a tariff's windows, holidays, tiers, ratchet and exports."""
    key = f"tariffs.{name}"
    faults: list[Fault] = []
    for path, window in windows_of(key, tariff):
        faults += _window_faults(path, window, tariff)
        if isinstance(window, EnergyRule | DemandCharge):
            faults += price_faults(path, window)
    for index, holiday in enumerate(tariff.holidays):
        try:
            parse_holiday(holiday)
        except ValueError as error:
            faults.append(fault_of(f"{key}.holidays.{index}", error))
    for part in ("urdb_label", "urdb_date", "urdb_omit"):
        if getattr(tariff, part) and tariff.urdb is None:
            faults.append(Fault(f"{key}.{part}", "the tariff has no URDB record", "Give urdb, or remove this."))
    if tariff.ratchet:
        faults += _ratchet_faults(f"{key}.ratchet", tariff.ratchet)
    return [*faults, *export_faults(key, tariff)]


def _window_faults(path: str, window: Window, tariff: Tariff) -> Iterator[Fault]:
    for part, parse in (("months", parse_months), ("days", parse_days), ("hours", parse_hours)):
        try:
            parse(getattr(window, part))
        except ValueError as error:
            yield fault_of(f"{path}.{part}", error)
    if not tariff.holidays and any("holiday" in item.lower() for item in window.days or ()):
        yield Fault(f"{path}.days", "the tariff has no holidays", "List them, as in holidays: [jan-1, dec-25].")


def _ratchet_faults(path: str, ratchet: Ratchet) -> Iterator[Fault]:
    looks_back = ratchet.months is not None or ratchet.sources is not None
    if ratchet.share is None and (looks_back or "least" not in ratchet.model_fields_set):
        yield Fault(path, "no share is given", "Write it as {share: 80%, months: 11}.")
    elif ratchet.share is not None and not looks_back:
        yield Fault(path, "nothing says which peaks count", "Give months, such as 11, or from, such as jun-sep.")
    try:
        parse_months(ratchet.sources)
    except ValueError as error:
        yield fault_of(f"{path}.from", error)
