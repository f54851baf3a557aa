"""The owner's tax and loan."""

from typing import Annotated

from dgplan.fields.section import Section, key
from dgplan.fields.values import Value, Varying, YearlyShare
from dgplan.technologies.base.ownership import Duration

TAX_RATE = "finance.tax_rate"


class Loan(Section):
    """A loan on every purchase, at the share and rate of the year in which that is made."""

    share: YearlyShare = key("Share of a purchase's cost, after its grant, that is borrowed.")
    rate: YearlyShare = key("Yearly interest, which is deductible.")
    years: Duration = key("Number of equal yearly payments.")


class Finance(Section):
    """How the owner is taxed, and pays for purchases."""

    tax_rate: Annotated[Value, Varying("share", least=0, below=1)] = key(
        "Tax on income, and what each deduction earns. Losses are used at once.", 0
    )
    loan: Loan | None = key("A loan on every purchase.", None)
