"""What a user should know about a tariff that is valid, but may not bill what they meant."""

from collections.abc import Iterator

from dgplan.case.sections.tariffs import Tariff
from dgplan.inputs.tariffs.rates import Rates


def tariff_notices(tariff: Tariff, rates: Rates) -> Iterator[str]:
    key, export = f"tariffs.{rates.name}", tariff.export
    if (growth := tariff.scale.growth) > 1:
        yield f"{key}: its prices grow by {growth:.0%} a year. If {growth:g}% is meant, write it with its sign."
    if tariff.minimum is not None and export and export.carry is None and (export.yearly_cap or export.share):
        yield (
            f"{key}: the monthly minimum wipes out whatever credit a month cannot use, so none reaches a later "
            "month. If the utility banks it, write export.carry."
        )
    if tariff.ratchet and not any(tiered.follows_billing_demand for tiered in rates.tiered_charges):
        yield (
            f"{key}: the ratchet changes no bill. It sets what demand charges with no days or hours bill, and what "
            "up_to_per_kw multiplies, and the tariff has neither."
        )
    if len(set(rates.months.numbers)) < 12:
        if export and export.carry:
            yield f"{key}: the series lacks some months, so credit cannot carry between seasons as in a real year."
        if tariff.ratchet and tariff.ratchet.share is not None:
            yield f"{key}: the series lacks some months, so the ratchet cannot follow their peaks."
