"""Where the weak model leaves out much. The figures come from comparisons with exact solvers."""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.model import OPERATORS, SOURCES, Experiment, Floats, Noise, Pulse, Spectrum
from pushgate.model.operators import Force, QubitShift, probes_of
from pushgate.model.trains import gates_in, of_one_gate
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import Points
from pushgate.solvers.spectra import spectrum_nodes
from pushgate.solvers.weak.demands import MOST_SQUEEZING, TRUSTED_SQUEEZING, Demands, beat_range

# Past these, the remainder's second order and the carrier's first are off by a tenth or more.
_WIDEST_PACKET, _WIDEST_SWING = 0.4, 0.8
# The carrier's flips run at twice the beat, and a mode near that makes them larger.
_WIDEST_SWING_NEAR_A_MODE, _NEAR = 0.5, 0.25
# A pulse may cancel the carrier's first order down to this error. What is left of it can be a third
# low from this swing on, and under a shaped phase at any swing.
_CANCELLED, _SWING_OF_THE_SECOND_ORDER = 2e-5, 0.4
# What noise costs through the squeezing is up to this multiple of `_share_of_squeezing`.
_SQUEEZING_OF_NOISE = 5
# In radians: the rms angle that a qubit's own frequency may turn it by in a gate that flips it.
_WIDEST_TURN = 0.5
# Fitted to what `verify` finds for designed pulses: `python -m benchmarks speed --only floor`.
_FLOOR = 0.15
_VERIFY = "`verify` checks two ions on the axis"


def carrier_floor(widths: Floats, frequencies: Floats, beat: float, length: float) -> float:
    """Return the least error of motion that the model can resolve, for a swing of 1 rad.

    It leaves out the pairs of phonons that the swinging carrier makes at three times the beat, and
    they grow as the fourth power of the swing. `widths` is k²⟨x²⟩ by target and mode.
    """
    detunings = 3 * abs(beat) - frequencies[:, None] - frequencies
    responses = beat**2 / (detunings**2 + (math.tau / length) ** 2)
    return _FLOOR * float(np.vecdot(widths @ responses, widths).max())


def limits_reached(
    experiment: Experiment, pulse: Pulse, points: Points, found: Demands, errors: Arrays
) -> Iterator[str]:
    system, kept = experiment.system, found.are_within(MOST_SQUEEZING)
    squeezing, angle = (each[kept].max(initial=0) for each in found)
    beat, total = abs(beat_range(system, pulse).mean()), errors["total_infidelity"]
    if (size := system.packet_sizes(experiment.phonons).max()) > _WIDEST_PACKET:
        yield (
            f"the ions are too warm for this wave: k²⟨x²⟩ reaches {size:.2g}, and the weak model "
            f"needs less than {_WIDEST_PACKET:g}. Its errors can be off by tens of percent"
        )
    elif squeezing > TRUSTED_SQUEEZING:
        yield (
            f"the drive squeezes a wave packet by about {squeezing:.2g}, so the weak model's error "
            f"of motion can be off by a tenth or more. {_VERIFY}"
        )
    if system.profile.flips_qubits:
        length = system.halves * (pulse.end - pulse.start) * points.time_scale.max()
        yield from _qubits_far_off(experiment, length, gates_in(pulse))
    if not system.profile.has_carrier:
        yield from _noise_through_squeezing(experiment, pulse, errors)
        return
    is_near = np.abs(2 * beat - system.driven_frequencies).min() < _NEAR * beat
    swings = (found.carrier_angle > _SWING_OF_THE_SECOND_ORDER) | of_one_gate(pulse).is_modulated
    carrier = errors["carrier_error"]
    if angle > (widest := _WIDEST_SWING_NEAR_A_MODE if is_near else _WIDEST_SWING):
        yield (
            f"the carrier swings the qubits by {angle:.2g} rad, and past {widest:g} its "
            f"first order is no longer enough for carrier_error. {_VERIFY}"
        )
    if (errors["added_by_floor"] > total / 10).any():
        yield (
            "this pulse has less error of motion than the weak model can resolve at its swing of "
            "the carrier, so carrier_error is raised to that floor. The true error may be several "
            f"times smaller or larger. {_VERIFY}"
        )
    elif angle <= widest and ((carrier < _CANCELLED) & (carrier / 3 > total / 10))[swings].any():
        yield (
            "this pulse cancels the carrier's first order so well that the next one counts: "
            f"carrier_error can be a third low, and at times more. {_VERIFY}"
        )


def _qubits_far_off(experiment: Experiment, length: float, gates: int) -> Iterator[str]:
    """An echo can hide the first order, so this goes by the angle and not by the term."""
    rms = (experiment.noise or Noise()).angular("qubit_frequency", experiment.gate)
    turns = {"noise.qubit_frequency": rms * length}
    for name, spectrum in experiment.strengths.items():
        if isinstance(operator := OPERATORS.get(name), QubitShift) and isinstance(
            spectrum, Spectrum
        ):
            nodes, weights, density = spectrum_nodes(spectrum, 0, 1 / length, 0.25 / length)
            variance = weights @ (density * np.sinc(nodes * length) ** 2)
            turns[SOURCES[name].path] = np.abs(operator.mixing).max() * variance**0.5 * length
    # In a row the gates turn the offset's axis, so that its second order grows more slowly.
    offset = max(map(abs, experiment.system.qubit_offset))
    if offset * length > (widest := _WIDEST_TURN * gates**0.5):
        yield (
            f"qubit_offset turns a qubit by {offset * length:.2g} rad in all, and past "
            f"{widest:.2g} its first order is not enough: offset_error and the signals can be off "
            f"by a tenth or more{f'. {_VERIFY}' * (gates == 1)}"
        )
    for key, turn in turns.items():
        if turn > _WIDEST_TURN:
            yield (
                f"{key} turns a qubit by {turn:.2g} rad rms during the gate, and past "
                f"{_WIDEST_TURN:g} its first order is not enough: bell_state_error and the signals "
                f"are off by a tenth or more, and from 1 rad they are of no use. {_VERIFY}, with "
                "shot-to-shot noise"
            )


def _noise_through_squeezing(experiment: Experiment, pulse: Pulse, errors: Arrays) -> Iterator[str]:
    """Speak where a force's term may be 3% low, and that is a hundredth of the total."""
    for name, strength in experiment.strengths.items():
        if isinstance(operator := OPERATORS.get(name), Force):
            probes = probes_of(operator, experiment.system, strength)
            share = _SQUEEZING_OF_NOISE * _share_of_squeezing(experiment, pulse, probes)
            if share > 0.03 and (share * errors[name] > errors["total_infidelity"] / 100).any():
                yield (
                    f"{name} may be larger by up to {share:.0%}: this noise hardly "
                    "drives the gate's own mode, and the weak model leaves out what it costs "
                    "through the squeezing, which only model gaussian holds"
                )


def _share_of_squeezing(experiment: Experiment, pulse: Pulse, probes: Floats) -> float:
    """Compare how the wave moves the probes by pairs of phonons, and by single ones."""
    system, length = experiment.system, pulse.end - pulse.start
    frequencies, beat = system.modes.frequencies, abs(beat_range(system, pulse).mean())
    squares = (system.couplings**2).max(axis=0) * system.profile.wavenumber**2 / 2
    felt, widths = (probes**2).sum(axis=0) * squares, squares * (2 * experiment.phonons.max(0) + 1)

    def response(line: Floats) -> Floats:
        return 1 / ((line - beat) ** 2 + length**-2) + 1 / ((line + beat) ** 2 + length**-2)

    pairs = sum(response(frequencies[:, None] + sign * frequencies) for sign in (1, -1))
    return float(felt @ pairs @ widths / (felt @ response(frequencies) or 1.0))
