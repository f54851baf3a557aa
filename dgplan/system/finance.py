"""Which of tax, credits, depreciation, loans and replacement a case uses, and what may be amiss in them."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from dgplan.economics import terms
from dgplan.economics.net_price import net_price_share
from dgplan.errors import Fault, joined
from dgplan.tolerances import ROUNDING, TYPED_SHARE

if TYPE_CHECKING:
    from dgplan.system.assemble import Inputs


def finance_terms(inputs: "Inputs") -> tuple[terms.Term, ...]:
    """List the terms that the case has beside `TERMS`."""
    technologies, has_loan = inputs.case.technologies, inputs.case.finance.loan is not None
    is_used = {
        terms.REPLACEMENT: any(each.replacement for each in technologies.values()),
        terms.TAX: inputs.is_taxed,
        terms.TAX_CREDIT: any(inputs.is_used(name, "tax_credit") for name in technologies),
        terms.DEPRECIATION: inputs.is_taxed and any(each.depreciation for each in technologies.values()),
        terms.LOAN_DRAWN: has_loan,
        terms.LOAN_INTEREST: has_loan,
        terms.LOAN_PRINCIPAL: has_loan,
        terms.INTEREST_DEDUCTION: has_loan and inputs.is_taxed,
    }
    return tuple(term for term, used in is_used.items() if used)


def net_price_faults(inputs: "Inputs") -> Iterator[Fault]:
    """Find purchases that give back more than is paid for them, and so would be made for that alone."""
    case, futures = inputs.case, inputs.futures
    years = np.array(case.horizon.invest_years or range(1, futures.years + 1)) - 1
    for name, technology in case.technologies.items():
        path = f"technologies.{name}"
        causes = {
            f"{path}.tax_credit": ("the tax credit", inputs.is_used(name, "tax_credit")),
            "finance.loan": ("the gain from the loan", case.finance.loan),
            f"{path}.depreciation": ("depreciation", inputs.is_taxed and technology.depreciation),
        }
        used = {key: words for key, (words, is_used) in causes.items() if is_used}
        if not (technology.can_be_bought and used):
            continue
        paid = 1 - inputs.yearly(f"{path}.grant")[:, years]
        back = 1 - paid * net_price_share(case, name, inputs.yearly)[:, years]
        future, year = np.unravel_index(back.argmax(), back.shape)
        if back[future, year] > 1 + ROUNDING:
            sources = ["the grant"] * bool(paid[future, year] < 1) + list(used.values())
            named = joined(sources)
            branch = f" under {futures.name(int(future))}" if np.ptp(back[:, year]) else ""
            message = (
                f"buying {name} in year {years[year] + 1}{branch} would pay for itself even if it never ran: "
                f"{100 * back[future, year]:.5g}% of its price comes back, from {named}"
            )
            yield Fault(next(iter(used)), message, "Lower one of them, or check horizon.discount_rate.")


def finance_notices(inputs: "Inputs") -> Iterator[str]:
    """Say what is not deducted or not paid, where the case may suggest that it is."""
    offered = {name: each for name, each in inputs.case.technologies.items() if each.can_be_bought}
    schedules = {name: each.depreciation.shares for name, each in offered.items() if each.depreciation}
    if inputs.is_taxed:
        if undeducted := [name for name in offered if name not in schedules]:
            yield (
                f"The case is taxed, but there is no depreciation for {', '.join(undeducted)}: savings are taxed and "
                "the price is never deducted. If it can be, add depreciation, such as {years: 10}."
            )
        for name, shares in schedules.items():
            if sum(shares) < 1 - TYPED_SHARE:
                yield f"The depreciation schedule of {name} adds up to {sum(shares):.1%}. The rest is never deducted."
    elif schedules:
        yield f"The depreciation of {', '.join(schedules)} is worth nothing without a finance.tax_rate above 0."
    yield from _replacement_notices(inputs)


def _replacement_notices(inputs: "Inputs") -> Iterator[str]:
    horizon = inputs.case.horizon
    oldest = horizon.years + 1 - min(horizon.invest_years or [1])
    for name, technology in inputs.case.technologies.items():
        ages = technology.replacement.at if technology.replacement else ()
        if technology.lifetime in ages and horizon.end_effects != "perpetuity":
            yield (
                f"The replacement of {name} at age {technology.lifetime} is paid just as it retires, and does not "
                "lengthen its life. Raise its lifetime if it should."
            )
        if late := [age for age in ages if age > oldest]:
            yield f"The replacement of {name} at age {min(late)} falls after the horizon, so it is not counted."
        elif ages and horizon.end_effects == "perpetuity":
            yield f"Under perpetuity {name} is renewed for ever, but its replacements count only inside the horizon."
