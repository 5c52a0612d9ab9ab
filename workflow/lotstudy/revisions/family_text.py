"""Add keys to the text of a family file, and leave its comments and layout as they are."""

import json
from typing import Any

import yaml

from lotsizer.errors import InputError


def with_keys(text: str, keys: dict[str, Any]) -> str:
    r"""Return YAML or JSON text with further keys. A mapping is merged into the one that the text has under its key.

    >>> print(with_keys("# Mine\nlimits:\n  seconds: 5\n", {"seed": 7, "limits": {"memory_mb": 90}}), end="")
    # Mine
    seed: 7
    limits:
      memory_mb: 90
      seconds: 5
    """
    try:
        return _inserted(text, yaml.compose(text.replace("\t", " "), yaml.SafeLoader), keys)
    except yaml.YAMLError as error:
        raise InputError(f"{' and '.join(keys)} cannot be added to its file: {error}") from None


def _inserted(text: str, mapping: yaml.Node | None, keys: dict[str, Any]) -> str:
    if not (isinstance(mapping, yaml.MappingNode) and mapping.value):
        raise InputError(f"{' and '.join(keys)} cannot be added to an empty mapping in its file")
    present = {name.value: value for name, value in mapping.value}
    for key in sorted(keys.keys() & present.keys(), key=lambda key: -present[key].start_mark.index):
        text = _inserted(text, present[key], keys[key])
    start = mapping.value[0][0].start_mark
    form = '"{}": {}, ' if mapping.flow_style else "{}: {}\n" + " " * start.column
    added = "".join(form.format(key, json.dumps(value)) for key, value in keys.items() if key not in present)
    return text[: start.index] + added + text[start.index :]
