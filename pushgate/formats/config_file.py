"""From config files and overrides to one nested mapping whose leaves are still text.

YAML would read 1e-3 as text, 010 as 8 and "no" as false. Here each field reads its own text.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from pushgate.errors import InputError
from pushgate.formats.text import read_text

_MAX_BYTES = 10_000_000
# Word processors and web pages put these into text that people then paste.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "‘": "'", "’": "'"})


class _TextLoader(getattr(yaml, "CBaseLoader", yaml.BaseLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping, seen = super().construct_mapping(node, deep), set()
        for key, _ in node.value:
            if key.value in seen:
                problem = f"the key {key.value} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
        return mapping


def read_config(paths: Sequence[Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for layer in (*map(read_yaml, paths), overrides):
        config = _merged(config, layer)
    return config


def read_yaml(path: Path, what: str = "config") -> dict[str, Any]:
    text = read_text(path, what=what, max_bytes=_MAX_BYTES).translate(_TYPOGRAPHY)
    try:
        config = yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = [*text.split("\n"), ""][number]
        tabbed = "\t" in line[: len(line) - len(line.lstrip())]
        cause = "indent with spaces, not tabs" if tabbed else str(error.problem)
        if cause.startswith("but "):
            cause = f"{error.context}, {cause}"
        raise InputError(f"{path}, line {number + 1}: {cause}: {line.strip()[:80]!r}") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}") from None
    if not isinstance(config, dict):
        other = "grid" if what == "config" else "environment"
        raise InputError(f"{path} must hold sections such as `gate:` and `{other}:`, and has none")
    return config


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in layer.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        result[key] = _merged(base[key], value) if both else value
    return result
