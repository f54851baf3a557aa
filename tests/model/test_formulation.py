"""docs/formulation.md gives every constraint under its name in the code."""

import re
from pathlib import Path

import linopy

import dgplan
from tests.small_cases import FEEDER, gas, solve, tariff

PACKAGE = Path(dgplan.__file__).parent
PAGE = (Path(__file__).parents[2] / "docs" / "formulation.md").read_text(encoding="utf-8")
DOCUMENTED = {name for cell in re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE) for name in re.findall(r"\w+", cell)}
SPELLED_OUT = (
    r"(?:require\(\s*(?:(?:draft\.)?model,\s*f?)?(?:billing\.own\()?"
    r'|minimum_bill\(billing, |\bcap\(|\bname=f?)"([a-z_]+?)(?:_\{name\})?"'
)
FILES = [file for part in ("lp", "model", "technologies") for file in (PACKAGE / part).rglob("*.py")]
IN_DOCSTRINGS = r'"""([a-z_]+): '


def test_every_name_in_the_source_has_an_equation():
    source = "".join(file.read_text(encoding="utf-8") for file in FILES)
    names = {*re.findall(SPELLED_OUT, source), *re.findall(IN_DOCSTRINGS, source)}
    assert {"balance", "monthly_peak", "cvar_excess", "unit_count", "exclusion"} <= names
    assert names - DOCUMENTED == set()


def test_every_name_that_is_put_together_while_building_has_an_equation(monkeypatch):
    names, add = set(), linopy.Model.add_constraints

    def recorded(model, *constraint, name, **options):
        names.add(re.sub(r"_\d+$|:.*", "", name))
        return add(model, *constraint, name=name, **options)

    monkeypatch.setattr(linopy.Model, "add_constraints", recorded)
    solve(
        FEEDER,
        "{grid: {utility: {import_limit: 20, export_limit: 5}}, limits: {budget: 9, yearly_budget: 9}}",
        tariff("energy: [{tiers: [{up_to: 4, price: 5}, {price: 3}]}], export: {share: 1}"),
        gas("buses: [b], capex: 1, lifetime: 1"),
    )
    assert {"import_limit", "export_ceiling", "yearly_budget"} <= names
    assert names - DOCUMENTED == set()
