"""A block's dispatch as a mix of solved ones. It is held as its recipe, since a case may have thousands."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from dgplan.arrays import Floats, Ints, group
from dgplan.engine.oracles.netting import Netting
from dgplan.engine.oracles.oracles import Oracles
from dgplan.engine.subproblem.complementarity import is_long_with_storage, truly_billed, violated_pairs
from dgplan.engine.switching.steps import Steps
from dgplan.lp.program import Program
from dgplan.model.dispatch.template import Template
from dgplan.model.master.block import block_program
from dgplan.tolerances import SMALLEST_MIX


@dataclass(frozen=True, eq=False)
class MixedDispatch(Mapping[str, Floats]):
    """Reads like a `Dispatch`, and maps each variable's name to its values."""

    columns: Mapping[str, Ints]
    parts: tuple[tuple[float, Floats], ...]
    patched: Ints
    patch: Floats
    """The columns that netting changed, in order, and their values."""
    enforced: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The pairs of tiers and banks that the mix broke, until its flows were billed anew."""
    rebilled: float = 0.0
    """What that added to its cost."""
    left_open: float = 0.0
    """How far the mix itself may lie above the least, where time ran out."""

    @property
    def excess(self) -> float:
        return self.rebilled + self.left_open

    @property
    def is_intractable(self) -> bool:
        """Only a block that is too long for a MILP is billed anew."""
        return len(self.enforced) > 0

    def _between(self, start: int, end: int) -> Floats:
        values = np.zeros(end - start)
        for weight, x in self.parts:
            values += weight * x[start:end]
        own = slice(*np.searchsorted(self.patched, [start, end]))
        values[self.patched[own] - start] = self.patch[own]
        return values

    @property
    def x(self) -> Floats:
        return self._between(0, len(self.parts[0][1]))

    def __getitem__(self, name: str) -> Floats:
        where = self.columns[name]
        return self._between(int(where.flat[0]), int(where.flat[-1]) + 1).reshape(where.shape)

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def mixed_dispatch(
    oracles: Oracles, template: Template, years: Ints, capacity: Floats, most_rebilled: float
) -> dict[int, MixedDispatch]:
    """Run each block by its cheapest mix. Those are left out that have none, or whose mix cannot be netted.

    A long block with storage may keep a mix that skips a tier or hoards credit, if its true bill adds no more than the
    share `most_rebilled` of its costs and credits. A search for a better dispatch takes seconds, and gains little.
    """
    found = {}
    for points, blocks, mixes in oracles.mixes(years, capacity):
        netting = Netting(template, int(points.family.years[0]))
        # Blocks that differ in their prices alone have one program, and come in turn.
        alike, written = group(template.pattern[years[blocks]], *capacity[blocks].T)[0], dict[int, Program]()
        for position in sorted(np.flatnonzero(mixes.found), key=alike.__getitem__):
            block, year = int(blocks[position]), int(years[blocks[position]])
            weights, columns = mixes.weights[position], mixes.columns[position]
            used = weights >= SMALLEST_MIX * weights.max()
            parts = tuple((float(w), points.dispatch[c]) for w, c in zip(weights[used], columns[used], strict=True))
            x = MixedDispatch(template.columns, parts, np.zeros(0, dtype=np.int64), np.zeros(0)).x
            if alike[position] not in written:
                written = {alike[position]: block_program(template, year, capacity[block], template.costs[year])}
            program = replace(written[alike[position]], cost=template.costs[year])
            if (netted := netting.netted(program, x)) is None:
                continue
            excess = 0.0
            if len(broken := violated_pairs(template, netted)):
                if not is_long_with_storage(Steps(template, program)):
                    continue
                true = truly_billed(template, year, capacity[block], program, netted)
                netted, excess = true, max(float(program.cost @ (true - netted)), 0.0)
                gross = np.abs(program.cost) @ np.abs(true)
                if len(violated_pairs(template, true)) or excess > most_rebilled * gross:
                    continue
            patched = np.flatnonzero(netted != x)
            found[block] = MixedDispatch(template.columns, parts, patched, netted[patched], broken, excess)
    return found
