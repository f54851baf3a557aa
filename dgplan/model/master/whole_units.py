"""What makes a block's counts of running units whole. The template alone is their relaxation."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from dgplan.arrays import Floats, Ints
from dgplan.lp.program import Program, placed
from dgplan.model.dispatch.template import Template


def with_whole_units(program: Program, template: Template, capacity: Floats, most: Ints) -> Program:
    """whole_unit: running = capacity x on, for a unit of any size in a block on its own. `most` is by group."""
    for group, count in zip(template.units, most, strict=True):
        program = program.with_bounds(group.on, 0, count)
        if group.running is not None:
            on, running = _each(group.on, program), _each(group.running, program)
            program = program.with_rows(running - capacity[group.capacity] * on, 0, 0)
    return _with_integers(program, template.counts)


def with_whole_units_in_master(
    program: Program, template: Template, own: Ints, capacity: Ints, most: Floats
) -> Program:
    """whole_unit: running <= M x on, and running >= capacity - M x (1 - on), for a block whose columns are `own`.

    `capacity` holds the columns of its fleet, and `most` their greatest values, which are the big-Ms.
    """
    for group in template.units:
        if group.running is not None:
            big_m = float(most[group.capacity])
            unused = _each(own[group.running], program) - big_m * _each(own[group.on], program)
            size = _each(np.full(len(group.on), capacity[group.capacity]), program)
            program = program.with_rows(unused, upper=0).with_rows(unused - size, lower=-big_m)
    return _with_integers(program, own[template.counts])


def _each(columns: Ints, program: Program) -> sparse.csr_array:
    """Return a row for each of some columns, which holds that column alone."""
    return placed(sparse.eye_array(len(columns)), columns, program.size)


def _with_integers(program: Program, columns: Ints) -> Program:
    is_integer = program.integrality.copy()
    is_integer[columns] = True
    return replace(program, is_integer=is_integer)
