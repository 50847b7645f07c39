"""Taking a column: the one that the user names, that has our name, or the only candidate."""

import re
from collections.abc import Iterator

from pushgate.formats.table.columns import TextColumn, TextTable
from pushgate.formats.table.lines import Problem, quoted

COUNTER = re.compile(
    r"(?i)sequence|index|samples?|points?|segment|n[or]?\.?|i|#|unnamed: ?0|level_0"
)


def counts_rows(column: TextColumn) -> bool:
    """Say whether a column is named as one that just numbers the rows, or not named at all."""
    return not column.unit and (not column.name or bool(COUNTER.fullmatch(column.name)))


def only(table: TextTable, candidates: list[TextColumn], role: str, advice: str) -> TextColumn:
    if len(candidates) == 1:
        return candidates[0]
    places = [str(each) for each in candidates[:2]]
    if len({each.lower() for each in places}) < len(places):
        places = [f"column {each.position + 1}, {each}," for each in candidates[:2]]
    problem = f"both {' and '.join(places)} could be" if candidates else "no column is"
    raise Problem(f"{problem} the {role}. {advice}", table.top)


def wanted_column(table: TextTable, candidates: list[TextColumn], wanted: str) -> TextColumn:
    """Return the column of this name, or at this position counted from 1."""

    def plain(text: str) -> str:
        return re.sub(
            r"^ch(?:an(?:nel)?)?(?=.$)|^c(?=\d$)", "ch", re.sub(r"[\W_]", "", text.lower())
        )

    key = plain(wanted)
    found = [x for x in candidates if wanted.strip() == x.heading != ""] or [
        x for x in candidates if key and key in map(plain, (x.name, x.name + x.unit, x.heading))
    ]
    if not found:
        labels = (f"ch{key}", key.removeprefix("ch"))
        found = [
            x for x in candidates if key and (plain(x.name) in labels or key == str(x.position + 1))
        ]
    if len(found) != 1:
        cause = f"could be {listed(found)}" if found else f"must be {listed(candidates)}"
        raise Problem(f"column {cause}, got {wanted!r}. Give its name", table.header)
    return found[0]


def passed_over(taken: list[TextColumn], others: list[TextColumn], advice: str) -> Iterator[str]:
    """Yield a warning if columns of numbers were left unread."""
    if others:
        read, unread = (", ".join(map(str, each[:20])) for each in (taken, others))
        yield f"read {read}, and passed over {unread}. {advice}"


def listed(columns: list[TextColumn]) -> str:
    names = [quoted(each.name) if each.name else str(each.position + 1) for each in columns]
    return " or ".join(filter(None, [", ".join(names[:-1][:20]), *names[-1:]])) or "a channel"
