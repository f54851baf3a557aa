"""The base of kinds whose fuel also gives other carriers, as that of combined heat and power does."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from dgplan.arrays import Floats
from dgplan.errors import Fault
from dgplan.fields.section import Carrier, key
from dgplan.fields.values import ShareProfile
from dgplan.technologies.base.declarations import ELECTRICITY, Port, Role, Surroundings
from dgplan.technologies.base.interfaces import Model, Run, Values
from dgplan.technologies.base.plant import Plant

if TYPE_CHECKING:
    from dgplan.lp.expression import Expression

_IMPLAUSIBLE_YIELD = 1.11
"""kWh from a kWh of fuel. Condensing all the vapour of natural gas gives this much of its lower heating value."""


class WithByProducts(Plant):
    """Keys of plant that burns fuel at an `efficiency`."""

    by_products: dict[Carrier, ShareProfile] = key(
        "kWh of other carriers from each kWh of fuel, such as {heat: 0.45}. What is not needed is dumped.", {}
    )

    def ports(self) -> tuple[Port, ...]:
        others = (Port(f"by_products.{carrier}", carrier, "by_product") for carrier in self.by_products)
        return (*super().ports(), *others)

    def role_of(self, key: str) -> Role:
        """The fuel that is burnt now enters a balance, and not the cost alone."""
        return Role.CONSTRAINT if self.by_products and key == "efficiency" else super().role_of(key)

    def faults(self, around: Surroundings) -> Iterator[Fault]:
        yield from super().faults(around)
        if self.carrier in self.by_products:
            message = f"{self.carrier} is its output already"
            yield Fault(f"by_products.{self.carrier}", message, "Count it in efficiency, or name another carrier.")
        elif ELECTRICITY in self.by_products:
            remedy = (
                f"Remove carrier, give efficiency and capacity in electricity, and make {self.carrier} a by-product."
            )
            yield Fault(f"by_products.{ELECTRICITY}", "electricity cannot be a by-product, which may be dumped", remedy)

    def notices(self, name: str, is_sampled: bool, highest: Callable[[str], float]) -> Iterator[str]:
        yield from super().notices(name, is_sampled, highest)
        total = highest("efficiency") + sum(highest(f"by_products.{carrier}") for carrier in self.by_products)
        if total > _IMPLAUSIBLE_YIELD:
            yield (
                f"{name} gives up to {total:.3g} kWh from a kWh of fuel. Check its efficiency and by_products: "
                "both are shares of the fuel, and not of the output."
            )

    def write_by_products(self, model: Model, fuel: "Expression", at_most: "Expression") -> None:
        """Supply share x fuel of each by-product. `fuel` is all the kW that is burnt, and `at_most` bounds it."""
        for carrier in self.by_products:
            share = model.data(partial(_share, carrier))
            model.supply(carrier, share * fuel, at_most=share * at_most, may_dump=True)

    def check_by_products(self, run: Run, fuel_kw: Floats) -> None:
        for carrier in self.by_products:
            kw = fuel_kw * run.value(f"by_products.{carrier}")
            run.supply(carrier, kw, may_dump=True)
            run.tally(f"{carrier}_output_kwh", kw)


def _share(carrier: str, value: Values) -> Floats:
    return value(f"by_products.{carrier}")
