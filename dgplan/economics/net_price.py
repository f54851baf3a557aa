"""A purchase's net price: what is paid, less its credit, its deductions' worth and its gain from the loan."""

from collections.abc import Callable

import numpy as np

from dgplan.arrays import Floats
from dgplan.case.sections.case import Case
from dgplan.case.sections.finance import TAX_RATE


def years_counted(case: Case) -> int:
    """Count the horizon's years, and those after it in which deductions or loan payments can fall."""
    spans = [len(each.depreciation.shares) for each in case.technologies.values() if each.depreciation]
    if case.finance.loan:
        spans.append(case.finance.loan.years)
    return case.horizon.years + max(spans, default=1) - 1


def net_price_share(case: Case, technology: str, yearly: Callable[[str], Floats]) -> Floats:
    """Find net price / paid, by future and year of purchase. `yearly` gives a path's values by future and year."""
    horizon, path, years = case.horizon, f"technologies.{technology}", case.horizon.years
    delay = (horizon.operation_at == "end") - (horizon.investment_at == "end")
    tax_rate, credit = yearly(TAX_RATE), yearly(f"{path}.tax_credit")[:, :years]

    def worth(age: int) -> float:
        """Discount 1 in the year of a purchase's age to the date of the purchase."""
        return float((1 + horizon.discount_rate) ** -(age + delay))

    def deduction_worth(age: int) -> Floats:
        return worth(age) * tax_rate[:, age : age + years]

    share = 1 - worth(0) * credit
    if depreciation := case.technologies[technology].depreciation:
        bonus = yearly(f"{path}.depreciation.bonus")[:, :years]
        reduction: Floats | float = depreciation.usual_basis_reduction
        if depreciation.basis_reduction is not None:
            reduction = yearly(f"{path}.depreciation.basis_reduction")[:, :years]
        scheduled = sum(part * deduction_worth(age) for age, part in enumerate(depreciation.shares))
        share -= (1 - reduction * credit) * (bonus * deduction_worth(0) + (1 - bonus) * scheduled)
    if loan := case.finance.loan:
        borrowed, growth = yearly("finance.loan.share")[:, :years], 1 + yearly("finance.loan.rate")[:, :years]
        payment = borrowed / sum(growth ** -(age + 1) for age in range(loan.years))
        share -= borrowed
        for age in range(loan.years):
            interest = payment * (1 - growth ** (age - loan.years))
            share += payment * worth(age) - interest * deduction_worth(age)
    return np.asarray(share)
