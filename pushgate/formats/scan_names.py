"""The names that laboratories give to the columns of a scan, and the states that each counts."""

import re

from pushgate.formats.table.lines import Line, Problem, quoted
from pushgate.model.scans import OUTCOMES

AXES = {
    "time": "(?:(?:gate|pulse)[ _])?(?:time|duration)|t",
    "detuning": "detuning",
    "phase": "(?:analysis[ _])?phase",
}
SHOTS = "(?:(?:n|num|number[ _]of)[ _]?)?(?:shots|repetitions)"
_LEAD = "(?:p|n|pop(?:ulation)?|prob(?:ability)?|counts?)[ _]?"
_STATE = r"(?:[01]{2}|[bd]{2}|[012]|\([01]{2}\)|\|[01]{2}[>⟩])"
_WORD = "(?:bright|dark)"
_BY_LIGHT = (
    f"(?:{_LEAD})?(?:{_WORD}[ _-]?(?:{_WORD}|[012])|(?:[012]|one|two|both)[ _-]?{_WORD}|{_WORD})"
)
_SUM = rf"{_LEAD}{_STATE}(?: ?[+_] ?(?:{_LEAD})?(?:[01]{{2}}|[bd]{{2}}|\([01]{{2}}\)))?"
SIGNAL = rf"(flipped[ _-]?(?:[012]|first|second)|parity|{_BY_LIGHT}|{_SUM})"
ERROR = "[ _-](?:errors?|err|std|sigma|uncertainty)"
NAMES = re.compile(rf"(?i)({SIGNAL}(?:{ERROR})?|{SHOTS}|{'|'.join(AXES.values())})(?![^\W_])")

_NUMBERS = {"one": "1", "two": "2", "both": "2"}
_BY_OUTCOMES = {frozenset(each): name for name, each in OUTCOMES.items()}
_EXCITED = ({0}, {1, 2}, {3})


def signal_named(name: str, start: str, bright: str | None, header: Line) -> str:
    """Return our name for a column that matches SIGNAL. `bright` is the state that shines."""
    text = name.lower()
    if own := re.fullmatch(r"flipped[ _-]?(\w+)|parity", text):
        return f"flipped_{own[1]}" if own[1] else text
    if re.search(f"{_WORD}|[bd]{{2}}$", text):
        text = _in_digits(name, bright, header)
    states: set[int] = set()
    for digits in re.findall(r"\d+", text):
        states |= {int(digits, 2)} if len(digits) == 2 else _EXCITED[int(digits)]
    if not (found := _BY_OUTCOMES.get(frozenset(each ^ int(start, 2) for each in states))):
        raise Problem(
            f"a column must hold one state of the pair or the sum of 01 and 10, got {quoted(name)}",
            header,
        )
    return found


def _in_digits(name: str, bright: str | None, header: Line) -> str:
    """Return the states as two digits each, or one digit for how many qubits are in 1."""
    text = re.sub("one|two|both", lambda word: _NUMBERS[word[0]], name.lower())
    if re.fullmatch(f"(?:{_LEAD})?{_WORD}", text):
        raise Problem(
            f"{quoted(name)} must say how many ions it means, as in 'bright_2' or 'dark_1'", header
        )
    if bright is None:
        raise Problem(
            f"{quoted(name)} leaves the state open: is a bright ion in 0 or in 1? Add the line "
            "'# bright: 0' or '# bright: 1'",
            header,
        )
    digits = {"b": bright, "d": "01"[bright == "0"]}
    if count := re.search(r"\d", text):
        is_excited = digits["b" if "bright" in text else "d"] == "1"
        return count[0] if is_excited else str(2 - int(count[0]))
    letters = [word[0] for word in re.findall(_WORD, text)]
    pairs = ["".join(letters)] if letters else re.findall("[bd]{2}(?![bd])", text)
    return " ".join(digits[each[0]] + digits[each[1]] for each in pairs)
