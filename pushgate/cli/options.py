"""Declaring options, singly or in groups that several commands share."""

import inspect
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import typer

# Numbers arrive as text, since they may carry a unit.
Text = str | None


def option(flag: str, text: str, panel: str | None = None, metavar: str = "X") -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel, metavar=metavar)


def switch(flag: str, text: str, panel: str | None = None) -> Any:
    return option(flag, text, panel, "")


def examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"pushgate {command}" for command in commands)])


def taking(*groups: type) -> Callable[[Callable[[SimpleNamespace], None]], Callable[..., None]]:
    """Give a command the options that these classes declare, and hand it their values as one."""
    parameters = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            annotation=annotation,
            default=getattr(group, name, inspect.Parameter.empty),
        )
        for group in groups
        for name, annotation in inspect.get_annotations(group).items()
    ]

    def decorate(work: Callable[[SimpleNamespace], None]) -> Callable[..., None]:
        def command(**given: Any) -> None:
            work(SimpleNamespace(**given))

        command.__name__, command.__doc__ = work.__name__, work.__doc__
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate
