"""Declaring options, singly or in groups that several commands share."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any, NamedTuple

import typer

REQUIRED = inspect.Parameter.empty
_METAVARS: dict[Any, str] = {str: "X", int: "N", Path: "FILE", list[Path]: "FILE", bool: ""}


def option(flag: str, text: str, panel: str | None = None, metavar: str = "X") -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel, metavar=metavar)


def switch(flag: str, text: str, panel: str | None = None) -> Any:
    return option(flag, text, panel, "")


def examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"pushgate {command}" for command in commands)])


class Flag(NamedTuple):
    """An option. Numbers arrive as text, since they may carry a unit."""

    name: str
    text: str
    kind: type = str
    default: Any = None  # a switch without a default can be turned off too
    metavar: str = ""


def panel(title: str | None, *flags: Flag) -> list[inspect.Parameter]:
    """Return options that the help shows under one title."""
    parameters = []
    for name, text, kind, default, metavar in flags:
        word = name.replace("_", "-")
        flag = f"--{word}" + f"/--no-{word}" * (kind is bool and default is None)
        typed = Annotated[kind | None, option(flag, text, title, metavar or _METAVARS[kind])]  # type: ignore[valid-type]
        by_name = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter(name, by_name, annotation=typed, default=default))
    return parameters


def taking(
    *panels: list[inspect.Parameter],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options, and hand it their values as one."""
    parameters = [each for one in panels for each in one]

    def decorate(work: Callable[[SimpleNamespace], None]) -> Callable[..., None]:
        def command(**given: Any) -> None:
            work(SimpleNamespace(**given))

        command.__name__, command.__doc__ = work.__name__, work.__doc__
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        return command

    return decorate
