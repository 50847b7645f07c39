"""How the commands print: results, and progress."""

import contextlib
import json
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pushgate.messages import now_and_then, tell


def show(record: dict[str, Any], as_json: bool, lines: Iterator[str], wrap: bool = True) -> None:
    if as_json:
        # JSON has no NaN; a warning has said why a value is missing.
        print(json.dumps({name: None if each != each else each for name, each in record.items()}))
    else:
        console = Console(markup=False, highlight=False, emoji=False)
        for line in lines:
            console.print(line, soft_wrap=not (wrap and console.is_terminal))


@contextlib.contextmanager
def progress(title: str) -> Iterator[Callable[[float, str], None]]:
    """Show a bar on a terminal, and elsewhere a line now and then. Both go to standard error."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield now_and_then(lambda text: tell(f"{title}: {text}"), seconds=2)
        return
    columns = (title, BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}"))
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda fraction, text: bar.update(task, completed=fraction, description=text)
