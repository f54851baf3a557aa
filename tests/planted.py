"""Faults planted in the model, which the independent check must find."""

import re
from contextlib import contextmanager
from dataclasses import replace
from unittest.mock import patch

import linopy

from dgplan.lp.algebra import require
from dgplan.model.master import build, risk_rows


def rule_of(name):
    """A constraint's name without its technology, carrier or number."""
    return re.sub(r"_\d+$|:.*", "", name)


@contextmanager
def without_constraint(rule):
    """Leave one rule out of every model that is written."""
    add = linopy.Model.add_constraints

    def add_others(model, constraint, *, name, **options):
        if rule_of(name) != rule:
            add(model, constraint, name=name, **options)

    with patch.object(linopy.Model, "add_constraints", add_others):
        yield


@contextmanager
def with_master_row_shifted(rule, by):
    """Add to the right-hand side of one of the master's rules."""

    def shifted(model, name, relation):
        moved = replace(relation, expression=relation.expression - by) if rule_of(name) == rule else relation
        require(model, name, moved)

    with patch.object(build, "require", shifted), patch.object(risk_rows, "require", shifted):
        yield
