"""Pulses to start a slow gate from, each with about the goal's phase."""

import math
from collections.abc import Iterator

import numpy as np

from pushgate.model import Floats
from pushgate.solvers.design import starts
from pushgate.solvers.design.problem import Candidate, DesignProblem
from pushgate.solvers.weak.design.envelope import Envelope

# Tones reach this many cycles a pulse beyond the modes.
_REACH = 2.5
_TONES_FOR_EACH_START = 8
# The scan for quiet tones: its reach, and the share of open loops that a fit will not close.
_SCAN_REACH, _MOST_SCANNED, _STUBBORN_LOOPS = 12, 300, 0.01
_BEATS = 12
# In radians. An even phase is a saddle, from which a fit leaves slowly.
_ROUGHNESS = 0.03


def seeded(
    problem: DesignProblem, envelope: Envelope, count: int, random: np.random.Generator
) -> Iterator[Candidate]:
    """Yield flat pulses on tones near the modes, or without a phase to shape, their real parts."""
    basis, phase_basis, beat = problem.basis, problem.phase_basis, envelope.frame.grid.beat
    quiet = _quiet_tones(problem, envelope, random)[: count // 2]
    tones = np.append(_strong_tones(problem, envelope, count - quiet.size, random), quiet)
    if phase_basis is None:
        yield from (Candidate(c, beat) for c in _amplitudes(problem, envelope, tones, random))
        return
    for tone in tones:
        phase = phase_basis.fit(tone * phase_basis.sample_times)
        phase += _ROUGHNESS * random.normal(size=phase.size)
        amplitude, phasor = envelope.polar(np.append(np.ones(basis.size), phase))
        gathered = max(abs(envelope.frame(amplitude * phasor).phases[0]), 1e-24)
        height = math.sqrt(problem.goal.size / gathered)
        yield Candidate(problem.allowed(np.full(basis.size, height * envelope.unit)), beat, phase)


def beats(problem: DesignProblem, envelope: Envelope, random: np.random.Generator) -> list[float]:
    """Return the quietest beats near the given one, and others near any mode."""
    quiet = envelope.frame.grid.beat + _quiet_tones(problem, envelope, random)[: _BEATS // 3]
    found = [*quiet.tolist(), *random.permutation(starts.beats(problem, random)).tolist()]
    # A beat near zero leaves no frame to rotate in.
    lowest = problem.experiment.system.driven_frequencies.min()
    return [beat for beat in found if abs(beat) > lowest / 2][:_BEATS]


def _near_modes(envelope: Envelope) -> Floats:
    """Return the detunings that the grid can follow."""
    detunings = envelope.frame.detunings
    near = detunings[np.abs(detunings) < 0.5 * math.pi / envelope.frame.grid.step]
    return near if near.size else np.zeros(1)


def _quiet_tones(problem: DesignProblem, envelope: Envelope, random: np.random.Generator) -> Floats:
    """Return the offsets from the beat at which a plain pulse does best, best first."""
    frame, loop, near = envelope.frame, math.tau / problem.basis.length, _near_modes(envelope)
    low, high = near.min() - _SCAN_REACH * loop, near.max() + _SCAN_REACH * loop
    count = min(math.ceil(1.3 * (high - low) / loop), _MOST_SCANNED)
    tones = low + (high - low) * (np.arange(count) + random.uniform()) / count
    window = np.sin(math.pi * envelope.times / problem.basis.length) ** 0.5 * envelope.signs
    goal = problem.goal

    def error(tone: float) -> float:
        z = window * np.exp(1j * tone * envelope.times)
        phase = max(abs(np.abs(frame.grid.spectrum(z)) ** 2 @ frame.phase_forms[0]), 1e-24)
        # A flat top has more area than this window.
        found = frame(z * min(math.sqrt(goal.size / phase), 1.15 * problem.bounds[1]))
        squares = _STUBBORN_LOOPS * (np.abs(found.loops) ** 2).sum() + (found.phases[1:] ** 2).sum()
        return float(squares + (goal.gathered(found.phases[0]) - goal.size) ** 2 / 20 + found.rest)

    errors = np.pad([error(tone) for tone in tones], 1, constant_values=math.inf)
    least = (errors[1:-1] <= errors[:-2]) & (errors[1:-1] <= errors[2:])
    return tones[least][errors[1:-1][least].argsort(kind="stable")]


def _strong_tones(
    problem: DesignProblem, envelope: Envelope, count: int, random: np.random.Generator
) -> Floats:
    """Return offsets from the beat. They gather much phase, but the first is none if it can be."""
    frame, loop = envelope.frame, math.tau / problem.basis.length
    grid, size = frame.grid, _TONES_FOR_EACH_START * count
    tones = random.choice(_near_modes(envelope), size)
    tones += _REACH * loop * random.uniform(-1, 1, size)
    # A smooth pulse shows what a tone gathers without the loops that it leaves open.
    window = np.sin(math.pi * grid.times / grid.length)

    def gathered(offsets: Floats) -> Floats:
        spectra = grid.spectrum(window * np.exp(1j * np.outer(offsets, grid.times)))
        return problem.goal.gathered(np.abs(spectra) ** 2 @ frame.phase_forms[0])

    odds = np.maximum(gathered(tones), 0) + 1e-300
    chosen = random.choice(tones, count - 1, replace=False, p=odds / odds.sum())
    return np.append(0.0 if gathered(np.zeros(1)) >= 0 else tones[odds.argmax()], chosen)


def _amplitudes(
    problem: DesignProblem, envelope: Envelope, tones: Floats, random: np.random.Generator
) -> Iterator[Floats]:
    basis, frame, pulses = problem.basis, envelope.frame, envelope.unmodulated()
    spectra = frame.grid.spectrum(pulses)
    phase, bending = (((spectra * form) @ spectra.conj().T).real for form in frame.forms)
    loops = pulses @ frame.loop_rows.T
    power = (pulses @ pulses.conj().T).real / frame.grid.cells
    best = starts.most_phase(problem, phase, (loops @ loops.conj().T).real + bending, power)
    for index, tone in enumerate(tones):
        if (c := next(best, None) if index % 3 == 0 else None) is None:
            wave = np.cos(tone * basis.sample_times + random.uniform(0, math.tau))
            window = np.sin(math.pi * basis.sample_times / basis.length)
            shape = basis.fit(window * (problem.options.non_negative + wave))
            c = starts.with_goal_phase(problem, phase, shape)
        yield c
