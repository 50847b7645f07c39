"""What the commands print."""

import contextlib
import json
import math
from collections.abc import Callable, Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from pushgate.messages import now_and_then, tell

Record = dict[str, Any]

_REMEDIES = {
    "phase_error": "Scale the pulse to a phase of π: add --correct-phase.",
    "sloshing_error": (
        "The ions are left moving. A slower pulse cuts this exponentially; "
        "`pushgate design` cancels it at this speed."
    ),
    "breathing_error": (
        "The push changes the mode frequencies, which dephases warm ions. Cool them, lower |G|, "
        "use --echo, or let `pushgate design` find a pulse that changes sign."
    ),
    "noise_error": (
        "The single-qubit phases change from shot to shot. --echo cancels most of that, and so "
        "does `pushgate design` when it is given the same noise."
    ),
}
# Below this no experiment sees the difference, and advice would be noise.
_NEGLIGIBLE = 1e-8
_PREFIXES = {-8: "y", -7: "z", -6: "a", -5: "f", -4: "p", -3: "n", -2: "µ", -1: "m", 0: ""}


def show(record: Record, as_json: bool, describe: Callable[[Record], Iterator[str]]) -> None:
    if as_json:
        # JSON has no NaN; a warning has said why a value is missing.
        print(json.dumps({name: None if each != each else each for name, each in record.items()}))
    else:
        console = Console(markup=False, highlight=False, emoji=False)
        for line in describe(record):
            console.print(line, soft_wrap=not console.is_terminal)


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


def budget(record: Record) -> Iterator[str]:
    yield from _errors(record)
    terms = _terms(record)
    largest = max(terms, key=terms.__getitem__)
    yield ""
    if not record["second_order_valid"]:
        yield "The errors are too large for the three terms to add up; the infidelities hold."
    if math.isfinite(terms[largest]):
        negligible = record["infidelity"] < _NEGLIGIBLE
        remedy = (
            "It is far below other errors of a real gate." if negligible else _REMEDIES[largest]
        )
        yield f"The largest term is the {largest.replace('_', ' ')}. {remedy}"


def design(record: Record) -> Iterator[str]:
    yield from _errors(record)
    half = " It holds one half of the echo." if record["echo"] else ""
    yield f"\nWrote {record['output']}; the figures above are those of that file.{half}"


def verification(record: Record) -> Iterator[str]:
    yield from _setting(record)
    yield "\nInfidelity"
    yield f"  Gaussian model        {record['infidelity']: .4e}"
    yield (
        f"  Schrödinger equation  {record['schrodinger_infidelity']: .4e}"
        f" ± {record['uncertainty']:.0e}"
        f"   ({record['fock_states']} Fock states, {record['grid_points']} grid points)"
    )
    yield f"  difference            {record['difference']: .1e}"


def _setting(record: Record) -> Iterator[str]:
    if "ion" in record:
        yield (
            f"Trap   {record['ion']} at {record['trap_frequency']}, {record['distance']} apart; "
            f"a₀ = {_in_si(record['length_unit'], 'm')}"
        )
    gate = _quantities(record, "G", "epsilon", "a_over_d", "temperature")
    yield f"Gate   {gate}, origin {record['origin']}{', echo' if record['echo'] else ''}"
    yield f"Pulse  {_quantities(record, 'tau', 'amplitude', 'duration')}"


def _errors(record: Record) -> Iterator[str]:
    yield from _setting(record)
    yield ""
    phase = record["gate_phase"]
    yield f"  gate_phase        {phase: .6f} = {phase / math.pi:.6f} π"
    terms = _terms(record)
    total = sum(map(abs, terms.values())) or 1
    for name, value in terms.items():
        bar = "█" * round(20 * abs(value) / total) if math.isfinite(total) else ""
        yield f"  {name:<17} {value: .3e}  {bar}".rstrip()
    for name in ("infidelity", "worst_infidelity"):
        yield f"  {name:<17} {record[name]: .4e}"
    yield (
        f"\nFor a controlled-Z, rotate about Z by {record['z_rotation_1']:.6f} rad on qubit 1 "
        f"and {record['z_rotation_2']:.6f} rad on qubit 2."
    )


def _terms(record: Record) -> dict[str, float]:
    noisy = "noise_amplitude" in record
    return {name: record[name] for name in _REMEDIES if noisy or name != "noise_error"}


def _quantities(record: Record, *names: str) -> str:
    def described(name: str) -> str:
        units = [unit for unit in "sNK" if f"{name}_{unit}" in record]
        twins = "".join(f" ({_in_si(record[f'{name}_{unit}'], unit)})" for unit in units)
        return f"{name} = {record[name]:.6g}{twins}"

    return ", ".join(described(name) for name in names if name in record)


def _in_si(value: float, unit: str) -> str:
    thousands = min(max(math.floor(math.log10(abs(value) or 1) / 3), min(_PREFIXES)), 0)
    return f"{value / 1000.0**thousands:.5g} {_PREFIXES[thousands]}{unit}"
