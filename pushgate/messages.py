"""How errors and warnings reach a user at a terminal: one line each, without a traceback."""

import contextlib
import re
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from pushgate.errors import InputError, PushgateError, PushgateWarning

EXIT_FAILURE, EXIT_BAD_INPUT = 1, 2
_MOST_OF_A_KIND, _NUMBER = 3, re.compile(r"[\d.]+(?:e[-+]?\d+)?")


def tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def now_and_then(say: Callable[[str], None], seconds: float = 10) -> Callable[[float, str], None]:
    """Return a progress callback that writes a line every few seconds."""
    due = time.monotonic() + seconds

    def report(fraction: float, text: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            say(f"{fraction:4.0%} {text}")
            due = time.monotonic() + seconds

    return report


@contextlib.contextmanager
def plain_messages(say: Callable[[str], None] = tell) -> Iterator[None]:
    usual, kinds = warnings.showwarning, Counter[str]()

    def show(message: Any, category: type[Warning], *where: Any) -> None:
        if not issubclass(category, PushgateWarning):
            usual(message, category, *where)
            return
        # A scan repeats a warning for each of its values, with other numbers.
        kinds[kind := _NUMBER.sub("", str(message))] += 1
        if kinds[kind] <= _MOST_OF_A_KIND:
            last = " (More of this kind are not shown.)" * (kinds[kind] == _MOST_OF_A_KIND)
            say(f"warning: {message}{last}")

    with warnings.catch_warnings(action="default", category=PushgateWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        try:
            yield
        except PushgateError as error:
            say(f"error: {error}")
            sys.exit(EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILURE)
