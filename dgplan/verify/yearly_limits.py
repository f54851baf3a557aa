"""A year's totals checked against the least renewable share and the most emissions."""

import math

from dgplan.verify.year import SolvedYear


def check_yearly_limits(year: SolvedYear) -> None:
    """Compare means over the year, so that the tolerance in kW applies."""
    hours = year.hours
    weight = hours / hours.sum()
    if least := float(year.value("limits.renewable_share")[0]):
        other = (year.from_grid + year.made["fuelled"]) @ weight
        year.rules.at_most("renewable_share", other, (1 - least) * year.served @ weight)
    if (tonnes := float(year.value("limits.emissions")[0])) < math.inf:
        year.rules.at_most("emission_cap", year.all_emitted @ weight, 1000 * tonnes / hours.sum())
