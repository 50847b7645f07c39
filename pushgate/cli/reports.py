"""The text that the commands about one gate print."""

import itertools
import math
from collections.abc import Iterator

from pushgate.cli.advice import remedy
from pushgate.cli.inputs import Setting
from pushgate.cli.records import NEGLIGIBLE, Record
from pushgate.errors import InputError
from pushgate.fidelity.totals import THIRD_ORDER_LIMIT
from pushgate.formats.setup import Setup
from pushgate.model.gate import ALONG_Z, Gate
from pushgate.model.laboratory import Trap
from pushgate.model.quantities import readable_unit
from pushgate.model.sources import SOURCES

_MOST_IONS_IN_A_ROW = 10


def budget(
    setting: Setting, record: Record, corrected: bool = False, designed: bool = False
) -> Iterator[str]:
    yield from _heading(setting, record)
    terms = _terms(setting, record)
    width = max(17, *map(len, terms))
    phase = record["gate_phase"]
    yield f"\n  {'gate_phase':<{width}} {phase: .6f} = {phase / math.pi:.6f} π"
    total = sum(map(abs, terms.values())) or 1
    for name, value in terms.items():
        bar = "█" * round(20 * abs(value) / total) if math.isfinite(total) else ""
        yield f"  {name:<{width}} {value: .3e}  {bar}".rstrip()
    beyond = ["the third order"] * ("anharmonic_error" in terms)
    beyond += ["the environment"] * any(name in SOURCES for name in terms)
    without = f"  without {' and '.join(beyond)}" if beyond else ""
    for name in ("infidelity", "worst_infidelity"):
        yield f"  {name:<{width}} {record[name]: .4e}{without}"
    for name in ("total_infidelity", "bell_state_error"):
        yield f"  {name:<{width}} {record[name]: .4e}"
    first, second = setting.gate.targets
    yield (
        f"\nFor a controlled-Z, rotate about Z by {record['z_rotation_1']:.6f} rad on qubit "
        f"{first} and {record['z_rotation_2']:.6f} rad on qubit {second}."
    )
    missing = [key for name, key in SOURCES.items() if name not in terms]
    if missing := missing + ["shot-to-shot noise"] * (setting.noise is None):
        yield f"Not given, and so not in the total: {', '.join(missing)}."
    yield ""
    if not record["second_order_valid"]:
        yield "The errors are too large for the three terms to add up; the infidelities hold."
    if max(record["infidelity"], NEGLIGIBLE) < abs(record["anharmonic_error"]) <= THIRD_ORDER_LIMIT:
        check = " `pushgate verify` checks it." * _can_verify(setting.gate)
        yield f"The third order outweighs the infidelity, so quote the total.{check}"
    largest = max(terms, key=terms.__getitem__)
    if math.isfinite(terms[largest]):
        advice = remedy(largest, setting.gate, corrected, designed)
        if record["total_infidelity"] < NEGLIGIBLE and not setting.gate.wave:
            advice = "It is far below other errors of a real gate."
        yield f"The largest term is the {largest.replace('_', ' ')}. {advice}"


def design(setting: Setting, record: Record) -> Iterator[str]:
    yield from budget(setting, record, designed=True)
    half = " It holds one half of the echo." if record["echo"] else ""
    yield f"\nWrote {record['output']}; the figures above are those of that file.{half}"
    if "beat" in record:
        beat = f"{record['beat_Hz'] / 1e6:.9g} MHz" if setting.trap else f"{record['beat']:.9g}"
        yield f"Set the beat frequency to {beat}, in the laboratory and as wave.beat of the setup."


def verification(setting: Setting, record: Record) -> Iterator[str]:
    yield from _heading(setting, record)
    yield "\nInfidelity"
    model, exact = record["infidelity"], record["schrodinger_infidelity"]
    yield f"  Gaussian model        {model: .4e}"
    if setting.gate.profile != "polynomial":
        model += record["anharmonic_error"]
        yield f"  with the third order  {model: .4e}"
    yield (
        f"  Schrödinger equation  {exact: .4e} ± {record['uncertainty']:.0e}"
        f"   ({record['fock_states']} Fock states, {record['grid_points']} grid points)"
    )
    yield f"  difference            {exact - model: .1e}"
    if setting.noise or setting.strengths:
        yield "\nThese are errors of motion. `pushgate evaluate` adds environment and noise."


def modes(setup: Setup, record: Record) -> Iterator[str]:
    trap, count = setup.trap, len(record["masses"])
    if trap:
        yield f"{_trap(trap)}\n"
    positions = [1e6 * each for each in record["positions_m"]] if trap else record["positions"]
    species = record.get("species", [""] * count)
    yield f"  ion  {'species' * bool(trap):<8}{'z (µm)' if trap else 'z (a₀)':>12}"
    for ion, (name, position) in enumerate(zip(species, positions, strict=True), start=1):
        yield f"  {ion:3}  {name:<8}{position + 0:12.4f}{'  target' * (ion in record['targets'])}"

    shown = range(1, count + 1) if count <= _MOST_IONS_IN_A_ROW else record["targets"]
    frequencies = [x / 1e6 for x in record["frequencies_Hz"]] if trap else record["frequencies"]
    headings = [f"ion {ion}" for ion in shown]
    rows = [[vector[ion - 1] for ion in shown] for vector in record["vectors"]]
    if "lamb_dicke" in record:
        headings += [f"eta {ion}" for ion in record["targets"]]
        rows = [row + etas for row, etas in zip(rows, record["lamb_dicke"], strict=True)]
    yield f"\n  mode  axis{'MHz' if trap else 'ω':>11}" + "".join(f"{x:>7}" for x in headings)
    for mode, row in enumerate(rows):
        cells = "".join(f"{round(each, 3) + 0:7.3f}" for each in row)
        yield f"  {mode + 1:4}  {record['axes'][mode]:>4}{frequencies[mode]:11.5f}{cells}"
    notes = ["Each vector is √mass × displacement, of length 1."]
    notes += ["--json has all ions."] * (count > _MOST_IONS_IN_A_ROW)
    notes += ["eta is a target's Lamb-Dicke parameter."] * ("lamb_dicke" in record)
    yield "\n" + " ".join(notes)


def _can_verify(gate: Gate) -> bool:
    from pushgate.dynamics.schrodinger import check_gate

    try:
        check_gate(gate)
    except InputError:
        return False
    return True


def _terms(setting: Setting, record: Record) -> dict[str, float]:
    """Return the terms that this setup has, the largest first."""
    present = {
        **dict.fromkeys(("phase_error", "sloshing_error", "breathing_error"), True),
        "noise_error": setting.noise is not None,
        "optical_phase_error": setting.system.profile.random_phase,
        "anharmonic_error": setting.gate.profile != "polynomial",
        **dict.fromkeys(setting.strengths, True),
    }
    names = [name for name in present if present[name]]
    names.sort(key=lambda name: -abs(record[name]) if math.isfinite(record[name]) else math.inf)
    return {name: record[name] for name in names}


def _heading(setting: Setting, record: Record) -> Iterator[str]:
    gate = setting.gate
    if setting.trap:
        yield _trap(setting.trap)
    names = ["G"] * (not gate.wave) + ["epsilon", "a_over_d"] * (not gate.common_well)
    names += ["temperature"] * bool(record["temperature"] or "phonons" not in record)
    parts = [_quantities(record, *names), _phonons(record.get("phonons"))]
    parts += [f"origin {gate.origin}" * (not gate.common_well), "echo" * gate.echo]
    yield f"Gate   {', '.join(filter(None, parts))}"
    # The default push goes without saying, unless there are other ions or axes to choose from.
    if _push(gate) != _push(Gate()) or gate.radial_frequencies or len(set(gate.masses)) > 1:
        yield f"Push   {_push(gate)}"
    yield f"Pulse  {_quantities(record, 'tau', 'amplitude', 'duration')}"


def _trap(trap: Trap) -> str:
    runs = [(name, len(list(run))) for name, run in itertools.groupby(trap.species)]
    ions = ", ".join(f"{count} × {name}" if count > 1 else name for name, count in runs)
    if trap.distance and runs == [(trap.ion, 2)]:
        ions = trap.ion
    wells = f"{trap.distance} apart" if trap.distance else "in one well"
    radial = trap.radial_frequencies and ", radially {} and {}".format(*trap.radial_frequencies)
    return (
        f"Trap   {ions} at {trap.trap_frequency}{radial or ''}, {wells}; "
        f"a₀ = {_in_si(trap.length_unit, 'm')}"
    )


def _push(gate: Gate) -> str:
    axes = {(1, 0, 0): "x", (0, 1, 0): "y", ALONG_Z: "z"}
    direction = axes.get(gate.direction) or _listed(gate.direction)
    text = "{} on ions {} and {} of {}, along {}, weights {}".format(
        gate.profile, *gate.targets, len(gate.masses), direction, _listed(gate.weights)
    )
    if not gate.wave:
        return f"{text}, signs {_listed(gate.signs)}"
    beat, phase = gate.wave.beat, gate.wave.phase
    hertz = gate.units and _in_si(beat / (math.tau * gate.units.time_unit), "Hz")
    angle = phase if isinstance(phase, str) else f"{phase:.4g}"
    period = gate.wave.period
    length = _in_si(period * gate.units.length_unit, "m") if gate.units else f"{period:.6g}"
    return f"{text}, period {length}, beat {hertz or f'{beat:.6g}'}, phase {angle}"


def _phonons(given: object) -> str:
    if isinstance(given, dict):
        return ", ".join(f"{axis} {_phonons(each)}" for axis, each in given.items())
    if isinstance(given, tuple):
        return f"phonons from {min(given):g} to {max(given):g}"
    return "" if given is None else f"phonons = {given:g}"


def _listed(values: tuple[float, ...]) -> str:
    return f"[{', '.join(f'{each:.3g}' for each in values)}]"


def _quantities(record: Record, *names: str) -> str:
    def described(name: str) -> str:
        units = [unit for unit in "sNK" if f"{name}_{unit}" in record]
        twins = "".join(f" ({_in_si(record[f'{name}_{unit}'], unit)})" for unit in units)
        return f"{name} = {record[name]:.6g}{twins}"

    return ", ".join(described(name) for name in names if name in record)


def _in_si(value: float, unit: str) -> str:
    size, multiple = readable_unit(value, unit)
    return f"{value / size:.5g} {multiple}"
