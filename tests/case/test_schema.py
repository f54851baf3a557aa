"""The generated files are current, and editors accept what the loader accepts."""

from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from dgplan.case.document.yaml_text import parse_yaml
from dgplan.case.schema import json_schema
from tools.write_reference import generated_files

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def validator():
    schema = json_schema()
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def errors(validator, text):
    return [error.message for error in validator.iter_errors(parse_yaml(text, "", []).plain())]


def test_generated_files_are_current():
    stale = [str(path) for path, text in generated_files().items() if (ROOT / path).read_text("utf-8") != text]
    assert not stale, "Run `make schemas`."


@pytest.mark.parametrize("path", sorted(ROOT.glob("cases/*.yaml")), ids=lambda path: path.name)
def test_the_examples_fit_the_schema(validator, path):
    assert errors(validator, path.read_text("utf-8")) == []


@pytest.mark.parametrize(
    ("text", "fits"),
    [
        ("version: 1\nloads: {a: {power: 2 MW, bus: 6}}\ntariffs: {t: {energy: {value: 1, growth: 2%}}}", True),
        ("extends: a.yaml\ntechnologies: {pv: {capex: 1}, gas: null}", True),
        ("version: 1\nnetwork: {pandapower: net.json}", True),
        ("version: 1\nnetwork: {flow: dc}", False),
        ("version: 1\ntechnologies: {pv: {capex: 1}}", False),
        ("extends: a.yaml\ntechnologies: {pv: {capx: 1}}", False),
        ("version: 1\nhorizon: {yeers: 2}", False),
    ],
)
def test_what_an_editor_flags(validator, text, fits):
    assert (errors(validator, text) == []) is fits
