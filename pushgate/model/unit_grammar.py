"""Units as people write them, in arguments and in headers alike: µs, V/m/√Hz, (V/m)²/Hz, aN/V."""

import math
import re
from functools import cache, lru_cache
from typing import Any

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_ROOT_HERTZ = re.compile(
    r"(?:√|sqrt|root|rt) ?(?:\(Hz\)|Hz)|Hz\^(?:\(1/2\)|1/2|\(?0?\.5\)?)|Hz½", re.IGNORECASE
)
_PER_ROOT_HERTZ = re.compile(r"Hz\^\(?-(?:1/2|0?\.5)(?:(?<=\(-1/2)\)|(?<=\(-0\.5)\))?")
# pint evaluates what it parses, so it sees only names, brackets and small powers.
_HARMLESS = re.compile(r"(?:1/)?(?:[^\W\d]|[ */()°]|\(1/|\^-?[0-9](?:\.5)?(?![\d^.]| ?\*\*))+")
_MAX_CHARACTERS = 100
# To pint nearly any few letters are a unit: "a" is a year, "Ms" a megasecond, "au" the distance of
# the sun and "mil" an angle. So a short name must be one that a laboratory means as pint does.
_SHORT_NAME = re.compile(r"(?<![^\W\d])(?:[^\W\d]{1,3}|grad[es]?|Mrad(?!/s))(?![^\W\d])")
_OF_A_LABORATORY = re.compile(
    r"[yzafpnuµμmck]?(?:s|m|K|N|g|Pa|G|T)|[afpnuµμmkMGT]?(?:Hz|V|W|A|J|eV|Ω)|"
    r"sec|min|hr?|rad|deg|gon|rp[ms]|cps|pp[mb]|bit|ohm|lx|dyn|[µμÅÅ]|(?<=°)[CF]"
)


@lru_cache(maxsize=256)
def parse(text: str) -> Any:
    """Return a pint unit, or None for text that is none."""
    text = _for_pint(text)
    if len(text) > _MAX_CHARACTERS or not _HARMLESS.fullmatch(text):
        return None
    if not all(_OF_A_LABORATORY.fullmatch(text, *x.span()) for x in _SHORT_NAME.finditer(text)):
        return None
    try:
        return _registry().parse_units(text)
    except Exception:  # pint's parser raises many types, not all of them its own
        return None


def size_in(unit: Any, target: str) -> float | None:
    """Return the size of a unit, text or pint's, in `target`; None if it is of another kind.

    To pint a radian, a count and a bit are all 1. Here each must cancel like any other unit.
    """
    if isinstance(unit, str) and (unit := parse(unit)) is None:
        return None
    try:
        one = 1.0 * unit
        ratio = (one / type(one)(1.0, target)).to_root_units()
        size = float(one.m_as(target))
    except Exception:  # as above
        return None
    return size if not ratio.to_tuple()[1] and math.isfinite(size) and size > 0 else None


def without_superscripts(text: str) -> str:
    """Write m² as m^2."""
    return re.sub("[⁰¹²³⁴-⁹⁺⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text)


def _for_pint(unit: str) -> str:
    text = re.sub(r" ?(?:\*\*|\^) ?", "^", without_superscripts(unit)).replace("−", "-")
    text = re.sub(r"[$\\]", "", text).replace("{", "(").replace("}", ")")
    text = re.sub(r"(?i)\b(k?)hz", lambda match: f"{match[1].lower()}Hz", text)
    text = re.sub(r"(?i)\b(milli|micro)?volts?\b", lambda match: match[0].lower(), text)
    # Grad is German for degrees, and no phase is given in gradians. Grad/s is 10⁹ rad/s.
    text = re.sub(r"(?i)\bgrad(?![a-z]|/s\b)|[º˚]", "deg", text)
    text = re.sub(r"\b(?:revs?|cyc)\b", "turn", text)
    text = re.sub(r"(?:^|[ _])per[ _]", "/", text)
    text = _PER_ROOT_HERTZ.sub("Hz^-0.5", _ROOT_HERTZ.sub("Hz^0.5", text))
    text = re.sub(r"\^\((-?[0-9])\)", r"^\1", re.sub(r"(?<=[A-Za-z)])(-?[124])\b", r"^\1", text))
    text = re.sub(r"[·⋅×]", "*", text).replace("%", "percent")
    return re.sub(r"^1? ?/ ?", "1/", " ".join(text.split()))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry(on_redefinition="ignore")
    registry.define("ppb = 1e-9")
    return registry
