"""The JSON Schema of a case file, for editors and other tools."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from dgplan.case.sections.case import Case

_NAME_TYPES = ["string", "number", "boolean"]


class _Generator(GenerateJsonSchema):
    """The schema of what may be written, which is wider than what a `Case` holds."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False

    def str_schema(self, schema: object) -> dict[str, Any]:
        # An editor reads the bus `6` as a number and, under YAML 1.1, the name `off` as a boolean.
        return {"type": list(_NAME_TYPES)}

    def tagged_union_schema(self, schema: Any) -> dict[str, Any]:
        union = super().tagged_union_schema(schema)
        return {"anyOf": union["oneOf"]}


def json_schema() -> dict[str, Any]:
    """A case that extends another may leave out any key or set it to null, so it has a looser schema of its own."""
    values: dict[str, Any] = {}
    whole = _sharing_values(Case.model_json_schema(schema_generator=_Generator), values)
    definitions = whole.pop("$defs") | values
    _allow_bare_price(definitions["Tariff"]["properties"]["energy"], definitions["EnergyRule"]["properties"]["price"])
    _let_imports_fill(definitions)
    partial = {f"Partial{name}": _partial(part) for name, part in (definitions | {"Case": whole}).items()}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "dgplan case",
        "description": whole["description"],
        "type": "object",
        "if": {"required": ["extends"]},
        "then": {"$ref": "#/$defs/PartialCase"},
        "else": {"$ref": "#/$defs/Case"},
        "$defs": {"Case": whole, **definitions, **partial},
    }


def schema_text() -> str:
    return json.dumps(json_schema(), indent=1, ensure_ascii=False) + "\n"


def _sharing_values(schema: Any, values: dict[str, Any]) -> Any:
    """The schema with the two forms of a value, which most keys have, moved to `values`."""
    if isinstance(schema, list):
        return [_sharing_values(item, values) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "x-varies" not in schema:
        return {word: _sharing_values(part, values) for word, part in schema.items()}
    name = f"ValueBy{schema['x-varies'].title()}"
    values[name] = {"anyOf": schema["anyOf"]}
    form = {"$ref": f"#/$defs/{name}"}
    rest = {word: part for word, part in schema.items() if word not in ("anyOf", "x-varies")}
    return rest | ({"anyOf": [form, {"type": "null"}]} if schema.get("default", 0) is None else form)


def _allow_bare_price(energy: dict[str, Any], price: dict[str, Any]) -> None:
    rules = {name: energy.pop(name) for name in ("type", "items", "anyOf") if name in energy}
    energy["anyOf"] = [rules, price["anyOf"][0]]


def _let_imports_fill(definitions: dict[str, Any]) -> None:
    """A network file can give the voltage, and any key of a line or a load that the case only amends."""
    for name in ("Line", "Load", "Network"):
        del definitions[name]["required"]
    definitions["Network"]["anyOf"] = [{"required": ["voltage"]}, {"required": ["pandapower"]}]


def _partial(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_partial(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    loose: dict[str, Any] = {}
    for word, part in schema.items():
        if word == "$ref":
            loose[word] = part.replace("$defs/", "$defs/Partial")
        elif word == "properties":
            loose[word] = {name: _nullable(_partial(entry)) for name, entry in part.items()}
        elif word == "additionalProperties" and isinstance(part, dict):
            loose[word] = _nullable(_partial(part))
        elif word == "items":
            loose[word] = part  # a list replaces the one that it inherits, so its items are whole
        elif word not in ("required", "default", "x-kind", "x-range"):
            loose[word] = _partial(part)
    return loose


def _nullable(schema: dict[str, Any]) -> dict[str, Any]:
    told = {"description": schema.pop("description")} if "description" in schema else {}
    forms = schema["anyOf"] if set(schema) == {"anyOf"} else [schema]
    return told | {"anyOf": [*(form for form in forms if form != {"type": "null"}), {"type": "null"}]}
