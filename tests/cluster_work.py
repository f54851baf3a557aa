"""Work for a cluster, whose workers can import this module."""

from dgplan.settings import Settings
from tests.batch_cases import wait_for


def until_cancelled(_shared, _item, deadline):
    wait_for(lambda: not deadline.remaining)


def refuse_gap(_shared, gap, _deadline):
    Settings(gap=gap)


def halve(_shared, number, _deadline):
    return number / 2
