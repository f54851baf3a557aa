"""What can be wrong with a tariff, whatever timeline it is laid on."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from dgplan.case.sections.tariff_windows import parse_days, parse_holiday, parse_hours, parse_months
from dgplan.case.sections.tariffs import DemandCharge, EnergyRule, Tariff, Window
from dgplan.errors import Fault

RISING_PER_KW = (
    "tiers that end at up_to_per_kw cannot rise in price, since a higher peak would then lower the bill",
    "Keep each tier's price at or below the one before in every year and scenario, or end the tiers at up_to.",
)


def windows_of(key: str, tariff: Tariff) -> Iterator[tuple[str, Window]]:
    """Every window of a tariff, with its path."""
    for index, rule in enumerate(tariff.energy):
        yield f"{key}.energy.{index}", rule
    for index, charge in enumerate(tariff.demand):
        yield f"{key}.demand.{index}", charge
        for place, window in enumerate(charge.also):
            yield f"{key}.demand.{index}.also.{place}", window
    for index, credit in enumerate(tariff.export.rules if tariff.export else ()):
        yield f"{key}.export.rules.{index}", credit


def tariff_faults(name: str, tariff: Tariff) -> list[Fault]:
    """Every fault in a tariff's windows, holidays, tiers and exports."""
    key = f"tariffs.{name}"
    faults: list[Fault] = []
    for path, window in windows_of(key, tariff):
        faults += _window_faults(path, window, tariff)
        if isinstance(window, EnergyRule | DemandCharge):
            faults += _price_faults(path, window)
    for index, holiday in enumerate(tariff.holidays):
        try:
            parse_holiday(holiday)
        except ValueError as error:
            faults.append(_fault(f"{key}.holidays.{index}", error))
    for part in ("urdb_label", "urdb_omit"):
        if getattr(tariff, part) and tariff.urdb is None:
            faults.append(Fault(f"{key}.{part}", "the tariff has no URDB record", "Give urdb, or remove this."))
    return [*faults, *_export_faults(f"{key}.export", tariff)]


def _fault(key: str, error: ValueError) -> Fault:
    message, _, remedy = str(error).rpartition(". ")
    return Fault(key, message, f"{remedy}.")


def _window_faults(path: str, window: Window, tariff: Tariff) -> Iterator[Fault]:
    for part, parse in (("months", parse_months), ("days", parse_days), ("hours", parse_hours)):
        try:
            parse(getattr(window, part))
        except ValueError as error:
            yield _fault(f"{path}.{part}", error)
    if not tariff.holidays and any("holiday" in item.lower() for item in window.days or ()):
        yield Fault(f"{path}.days", "the tariff has no holidays", "List them, as in holidays: [jan-1, dec-25].")


def _price_faults(path: str, charge: EnergyRule | DemandCharge) -> Iterator[Fault]:
    if (charge.price is None) == (charge.tiers is None):
        found = "neither price nor tiers is given" if charge.price is None else "both price and tiers are given"
        yield Fault(path, found, "Give one of the two.")
    if charge.tiers is None:
        return
    if not charge.tiers:
        yield Fault(f"{path}.tiers", "the list is empty", "Give at least one tier, or a price.")
        return
    ends = [tier.up_to for tier in charge.tiers]
    per_kw = [tier.up_to_per_kw for tier in charge.tiers or ()] if isinstance(charge, EnergyRule) else []
    if not any(per_kw):
        yield from _end_faults(f"{path}.tiers", ends, "up_to")
    elif any(ends):
        yield Fault(f"{path}.tiers", "up_to and up_to_per_kw cannot be mixed in one rule", "Use one for every tier.")
    else:
        yield from _end_faults(f"{path}.tiers", per_kw, "up_to_per_kw")
        prices = [
            tier.price.profile * tier.price.factor(1) for tier in charge.tiers if type(tier.price.profile) is float
        ]
        if any(later > earlier for earlier, later in pairwise(prices)):
            yield Fault(f"{path}.tiers", *RISING_PER_KW)


def _end_faults(path: str, ends: Sequence[float | None], word: str) -> Iterator[Fault]:
    reached = 0.0
    for index, end in enumerate(ends[:-1]):
        if end is None:
            yield Fault(f"{path}.{index}", "only the last tier may have no end", f"Give its {word}.")
        elif end <= reached:
            remedy = f"List the tiers from the lowest up; {word} counts from zero, not from the tier before."
            yield Fault(f"{path}.{index}.{word}", f"{end:g} is not above the tier before, at {reached:g}", remedy)
        else:
            reached = end
    if ends[-1] is not None:
        remedy = f"Remove its {word}, or add a last tier that has only a price."
        yield Fault(f"{path}.{len(ends) - 1}.{word}", f"nothing prices what lies above {ends[-1]:g}", remedy)


def _export_faults(path: str, tariff: Tariff) -> Iterator[Fault]:
    export = tariff.export
    if export is None:
        return
    if (export.price is None) == (export.share is None):
        found = "neither price nor share is given" if export.price is None else "both price and share are given"
        yield Fault(path, found, "Give price for net billing, or share for net metering.")
    elif export.rules and export.price is None:
        yield Fault(f"{path}.rules", "rules take the place of price, not of share", "Give price, or remove the rules.")
    capped_by_amount = export.yearly_cap is not None and not isinstance(export.yearly_cap, str)
    if capped_by_amount and export.share is not None and any(rule.tiers for rule in tariff.energy):
        yield Fault(
            f"{path}.yearly_cap",
            "an amount cannot cap credit that is netted against energy tiers",
            "Write yearly_cap: energy_charges, or credit exports at a price in place of a share.",
        )
