"""JSON Schemas of the families, the settings and the instances, for editors. `make schemas` writes them.

They describe each file as the manual spells it. The readers accept more, such as `Setup cost` for `setup_cost`.
"""

import json
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema
from pydantic_core import CoreSchema

from lotsizer.files.exports.tables_key import KEY, Tables
from lotsizer.model.instance import Instance
from lotstudy.config.algorithm_entry import AlgorithmEntry
from lotstudy.config.family import FamilyFile
from lotstudy.config.settings import Settings
from lotstudy.config.view import View
from lotstudy.generation.parameters import Parameters
from lotstudy.generation.quantities import INDEX_NAMES, QUANTITIES

FOLDER = Path("workflow/schemas")
Schema = dict[str, Any]
# Pydantic leaves a bound under its own name where a validator comes before it.
_BOUNDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


class _Generator(GenerateJsonSchema):
    """Without titles, which would only repeat the keys."""

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def generate(self, schema: CoreSchema, mode: Any = "validation") -> Schema:
        return {"$schema": self.schema_dialect} | super().generate(schema, mode)

    def model_schema(self, schema: Any) -> Schema:
        """A class's docstring is for programmers."""
        return {key: value for key, value in super().model_schema(schema).items() if key != "description"}

    def function_before_schema(self, schema: Any) -> Schema:
        """Where a file may give a list, it may give a single entry instead."""
        inner = super().function_before_schema(schema)
        return _one_or_list(inner.get("items", {})) if inner.get("type") == "array" else inner


def schemas() -> dict[str, str]:
    """The text of each file, by its name."""
    made = {"config": _schema_of(Settings), "family": _family(), "instance": _instance()}
    return {f"{name}.schema.json": json.dumps(each, indent=1, ensure_ascii=False) + "\n" for name, each in made.items()}


def _schema_of(model: type[BaseModel]) -> Schema:
    text = json.dumps(model.model_json_schema(schema_generator=_Generator))
    schema: Schema = json.loads(text, object_hook=lambda part: {_BOUNDS.get(key, key): part[key] for key in part})
    return schema


def _one_or_list(entry: Schema) -> Schema:
    return {"anyOf": [entry, {"type": "array", "items": entry}]}


def _instance() -> Schema:
    """The keys of the model, and the one key that only the file has."""
    schema, tables = _schema_of(Instance), _schema_of(Tables)
    schema["required"] = ["setup_cost", "containers"]  # the others may come from tables, or follow from other keys
    schema["$defs"] |= tables.pop("$defs")
    del tables["$schema"]
    schema["properties"][KEY] = tables
    return schema


def _family() -> Schema:
    schema = _schema_of(FamilyFile)
    definitions, keys = schema["$defs"], schema["properties"]
    for model in AlgorithmEntry, View:
        part = _schema_of(model)
        definitions |= part.pop("$defs", {}) | {model.__name__: part}
        del part["$schema"]
    grid = {}
    for key, field in _schema_of(Parameters)["properties"].items():
        notes = {name: field.pop(name) for name in ("description", "default") if name in field}
        grid[key] = notes | _one_or_list(field)
    definitions["Grid"] = {"type": "object", "properties": grid}
    formula = {"type": ["string", "number"]}
    quantities = {name: formula | {"description": f"For each {INDEX_NAMES[q.each]}"} for name, q in QUANTITIES.items()}
    replacements: dict[str, Schema] = {
        "algorithms": _one_or_list({"anyOf": [{"type": "string"}, {"$ref": "#/$defs/AlgorithmEntry"}]}),
        "grid": {"$ref": "#/$defs/Grid"},
        "cases": _one_or_list({"$ref": "#/$defs/Grid"}),
        "exclude": _one_or_list({"$ref": "#/$defs/Grid"}),
        "formulas": {"type": "object", "properties": quantities, "additionalProperties": formula},
        "views": {"type": "object", "additionalProperties": {"$ref": "#/$defs/View"}},
    }
    keys |= {key: {"description": keys[key]["description"]} | value for key, value in replacements.items()}
    # Only formulas or a generator can give a grid further keys.
    definitions["BuiltInKeys"] = {"type": "object", "propertyNames": {"enum": list(grid)}}
    built_in = {"$ref": "#/$defs/BuiltInKeys"}
    schema["if"] = {"anyOf": [{"required": ["formulas"]}, {"required": ["generator"]}]}
    schema["else"] = {"properties": {"grid": built_in, **dict.fromkeys(["cases", "exclude"], _one_or_list(built_in))}}
    return schema


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for name, text in schemas().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
