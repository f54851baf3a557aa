"""Limits on a model's size, checked before its memory is spent."""

from dgplan.errors import Fault, InputError, argument
from dgplan.model.structure.distinct_years import DistinctYears
from dgplan.system.system import System

MAX_DISPATCH_VARIABLES = 200_000_000
"""Over all distinct blocks. Two hundred hourly years of a site have about fifteen million."""
MAX_WRITTEN_VARIABLES = 150_000_000
"""Over the years that differ in their constraints, each of which linopy writes out."""
MAX_PURCHASE_PRICES = 20_000_000
"""One for each thing to buy, in each year of each future that differs in its nodes or its purchase prices."""
MAX_BLOCK_VARIABLES = 12_000_000
MAX_EXTENSIVE_VARIABLES = 12_000_000
"""In one solver at once."""


def block_variables(system: System) -> int:
    """Estimate how many variables one block has."""
    network = len(system.topology.lines) * (12 if system.has_voltage else 2)
    own = sum(site.asset.usual_variables(system.is_sampled) for site in system.sites)
    a_step = own + 2 * len(system.accounts) + len(system.topology.buses) + len(system.carrier_buses) + network
    return a_step * len(system.timeline)


def check_size(distinct_years: DistinctYears, blocks: int = 0) -> None:
    each, count = block_variables(distinct_years.inputs.system), max(len(distinct_years), blocks)
    if each > MAX_BLOCK_VARIABLES:
        message = f"one year's dispatch has about {each:,} variables, and the limit is {MAX_BLOCK_VARIABLES:,}"
        raise InputError(Fault("time", message, "Use time.reduce, or a smaller sample."))
    for years, most in ((len(distinct_years.pattern_years), MAX_WRITTEN_VARIABLES), (count, MAX_DISPATCH_VARIABLES)):
        if each * years > most:
            message = f"{years:,} distinct years of about {each:,} variables pass the limit of {most:,} in all"
            raise InputError(Fault("uncertainty", message, "Use time.reduce, or fewer factors, branches or years."))


def check_extensive_size(variables: int) -> None:
    if variables > MAX_EXTENSIVE_VARIABLES:
        message = f"the extensive form has {variables:,} variables, and the limit is {MAX_EXTENSIVE_VARIABLES:,}"
        remedy = f"Set {argument('method')} to decomposed, or use time.reduce or fewer scenarios."
        raise InputError(Fault("", message, remedy))


def check_purchases_size(prices: int) -> None:
    if prices > MAX_PURCHASE_PRICES:
        message = f"the purchases have {prices:,} prices in all, and the limit is {MAX_PURCHASE_PRICES:,}"
        raise InputError(Fault("technologies", message, "Use fewer buses, units, years or branches."))
