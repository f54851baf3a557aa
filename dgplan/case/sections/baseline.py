"""What plans are set beside."""

from dgplan.fields.section import Names, Section, key

DUTIES = ("resilience", "limits.renewable_share", "limits.emissions")
"""The keys that bind a plan and not its baseline, so that keeping them has a price."""


class Baseline(Section):
    """The alternative that savings are measured from, in place of buying nothing."""

    buy: Names = key("It is the best plan that buys only these technologies.")
