"""Compound units as people write them in headers: V/m/√Hz, (V/m)²/Hz, aN/V."""

import math
import re

from pushgate.model import quantities

_ROOT_HERTZ = re.compile(
    r"(?:√|sqrt|root|rt) ?(?:\(Hz\)|Hz)|Hz\^(?:\(1/2\)|1/2|\(?0?\.5\)?)|Hz½", re.IGNORECASE
)
_PER_ROOT_HERTZ = re.compile(r"Hz\^\(?-(?:1/2|0?\.5)(?:(?<=\(-1/2)\)|(?<=\(-0\.5)\))?")
# pint evaluates what it parses, so it sees only names, brackets and small powers.
_HARMLESS = re.compile(r"(?:1/)?(?:[^\W\d]|[ */()]|\(1/|\^-?[0-9](?:\.5)?(?![\d^.]| ?\*\*))+")
_MAX_CHARACTERS = 60


def size_in(unit: str, target: str) -> float | None:
    """Return the size of `unit` in `target`, or None if it is unknown or of another kind."""
    text = _for_pint(unit)
    if len(text) > _MAX_CHARACTERS or not _HARMLESS.fullmatch(text):
        return None
    registry = quantities.unit_registry()
    try:
        size = float(registry.Quantity(1.0, registry.parse_units(text)).m_as(target))
    except Exception:  # pint's parser raises many types, not all of them its own
        return None
    return size if math.isfinite(size) and size > 0 else None


def _for_pint(unit: str) -> str:
    text = quantities.without_superscripts(unit).replace("**", "^").replace("−", "-")
    text = re.sub(r"[$\\]", "", text).replace("{", "(").replace("}", ")")
    text = re.sub(r"(?i)\b(k?)hz", lambda match: f"{match[1].lower()}Hz", text)
    text = re.sub(r"(?i)\b(milli|micro)?volts?\b", lambda match: match[0].lower(), text)
    text = _PER_ROOT_HERTZ.sub("Hz^-0.5", _ROOT_HERTZ.sub("Hz^0.5", text))
    text = re.sub(r"\^\((-?[0-9])\)", r"^\1", re.sub(r"(?<=[A-Za-z)])(-?[12])\b", r"^\1", text))
    text = re.sub(r"[·⋅×]", "*", text).replace("%", "percent").replace("ppb", "nanocount")
    text = re.sub(r"(?:^| )per ", "/", text)
    return re.sub(r"^1? ?/ ?", "1/", " ".join(text.split()))
