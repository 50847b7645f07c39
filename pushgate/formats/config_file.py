"""From config files and overrides to one nested mapping whose leaves are still text.

YAML would read 1e-3 as text, 010 as 8 and "no" as false. Here each field reads its own text.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from pushgate.errors import InputError
from pushgate.formats.text import read_text

_MAX_BYTES, _MAX_DEPTH = 10_000_000, 50
_TOO_DEEP = f"lists and sections may be nested at most {_MAX_DEPTH} deep"
# Word processors and web pages put these into text that people then paste.
_TYPOGRAPHY = str.maketrans({"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "‘": "'", "’": "'"})


class _TextLoader(getattr(yaml, "CBaseLoader", yaml.BaseLoader)):  # type: ignore[misc]
    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        mapping, seen = super().construct_mapping(node, deep), {}
        for key, _ in node.value:
            if key.value in seen:
                raise _error(f"the key {key.value} is given twice", key)
            seen[key.value] = key
        # YAML's merge key. A mapping's own keys win, and then those of the earlier anchor.
        merged = mapping.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise _error("<< must be followed by a section, as in <<: *name", seen["<<"])
            mapping |= {key: value for key, value in other.items() if key not in mapping}
        return mapping


@dataclass
class _Extent:
    """The size of a list or a section: its levels, itself included, and the values in them."""

    depth: int
    values: int = 1

    def add(self, inner: "_Extent") -> None:
        self.depth, self.values = max(self.depth, inner.depth + 1), self.values + inner.values


def _error(problem: str, place: Any) -> yaml.MarkedYAMLError:
    return yaml.MarkedYAMLError(problem=problem, problem_mark=place.start_mark)


def _check_nesting(text: str) -> None:
    """Run before loading, which recurses in C. An alias counts as all that it stands for."""
    anchored: dict[str | None, _Extent] = {}
    unclosed = [_Extent(depth=0)]
    for event in yaml.parse(text, _TextLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            anchored[event.anchor] = _Extent(depth=1)
            unclosed.append(anchored[event.anchor])
        elif isinstance(event, yaml.CollectionEndEvent):
            inner = unclosed.pop()
            unclosed[-1].add(inner)
        elif isinstance(event, yaml.AliasEvent):
            unclosed[-1].add(anchored.get(event.anchor, _Extent(depth=0)))
        else:
            unclosed[-1].values += 1
        if len(unclosed) - 2 + unclosed[-1].depth > _MAX_DEPTH:
            raise _error(_TOO_DEEP, event)
        if unclosed[-1].values > _MAX_BYTES:
            raise _error(f"the aliases stand for more than {_MAX_BYTES:,} values", event)


def read_config(paths: Sequence[Path], overrides: Mapping[str, Any]) -> dict[str, Any]:
    config: dict[str, Any] = {}
    for layer in (*map(read_yaml, paths), overrides):
        config = _merged(config, layer)
    return config


def read_yaml(path: Path, what: str = "config") -> dict[str, Any]:
    text = read_text(path, what=what, max_bytes=_MAX_BYTES).translate(_TYPOGRAPHY)
    try:
        _check_nesting(text)
        config = yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = [*text.split("\n"), ""][number]
        tabbed = "\t" in line[: len(line) - len(line.lstrip())]
        cause = "indent with spaces, not tabs" if tabbed else str(error.problem)
        if cause.startswith("but "):
            cause = f"{error.context}, {cause}"
        # Newer parsers look ahead, and meet a limit of their own first.
        cause = _TOO_DEEP if "nesting depth" in cause else cause
        raise InputError(f"{path}, line {number + 1}: {cause}: {line.strip()[:80]!r}") from None
    except yaml.YAMLError as error:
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
