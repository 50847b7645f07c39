"""A slow gate replayed by an adaptive integrator, from the samples of its pulse file.

It shares no code with the package. The centres move in the laboratory's frame, with the whole
sine and the carrier's angle; the packet's part follows from sums over the path. Of the carrier's
flips it has only the last angle, so it is for smooth pulses. Units: seconds and radians.
"""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve

SPINS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
CONTRASTS = np.column_stack([SPINS, SPINS.prod(axis=1)]).T / 4


def read(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    table = np.genfromtxt(lines, delimiter=",", names=True)
    phase = table["phase"] if "phase" in table.dtype.names else 0 * table["time_s"]
    columns = np.column_stack([2 * np.pi * table["rabi_frequency_Hz"], phase])
    return CubicSpline(table["time_s"], columns)


def total(pulse, omega, eta, targets, beat, phonons, drift=0, heating=0, dephasing=0, **light):
    """`eta` is (ions, modes). `light` may have scattering and crosstalk."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(7 if drift else 1)
    shifted, weights = omega + drift * nodes[:, None], weights / weights.sum()
    weakening, own = np.exp(-(eta**2).sum(axis=1) * (phonons + 0.5)), eta[targets]
    times = np.linspace(0, pulse.x[-1], int(pulse.x[-1] * omega.max() * 1.5))
    step, (rabi, theta) = times[1], pulse(times).T
    alpha, phase, turn = _centres(pulse, shifted, own, weakening[targets], beat, times)

    drive = rabi * np.cos(beat * times + theta)
    depth = SPINS[..., None] * weakening[targets, None] * drive * np.cos(turn)
    mean = 0
    for weight, frequencies, path, angle in zip(weights, shifted, alpha, phase, strict=True):
        waves = np.exp(-1j * np.outer(frequencies, times))
        kx = 2 * np.einsum("jm,bmt->bjt", own, (path * waves).real)
        G = np.einsum("jm,lm,mt->jlt", own, own, (phonons + 1) * waves + phonons * waves.conj())
        A = _ordered(depth * np.sin(kx), np.cosh(G) - 1, step)
        A += _ordered(depth * np.cos(kx), np.sinh(G) - G, step)
        a, b, own_part = path[:, None, :, -1], path[None, :, :, -1], np.diag(A)
        log = (1j * (a * b.conj()).imag - np.abs(a - b) ** 2 * (phonons + 0.5)).sum(axis=2)
        log += -1j * (angle[:, None] - angle) + A.T + A.conj() - own_part[:, None] - own_part.conj()
        mean = mean + weight * np.exp(log)
    parity = SPINS.prod(axis=1)
    best = max(
        (mean * np.exp(way * 0.25j * np.pi * (parity[:, None] - parity))).sum().real
        for way in (1, -1)
    )
    error = 1 - (4 + best) / 20 + 0.2 * (turn[:, -1] ** 2).sum()

    path = alpha[len(alpha) // 2]
    apart = (np.abs(np.tensordot(CONTRASTS, path, 1)) ** 2).sum(axis=(0, 2)) * step
    error += 0.8 * ((2 * heating + dephasing * (2 * phonons + 1)) * apart).sum()
    error += 0.8 * dephasing * (np.tensordot(CONTRASTS, np.abs(path) ** 2, 1) ** 2).sum() * step
    error += 2 * light.get("scattering", 0) * np.abs(rabi).sum() * step
    waves = np.exp(1j * np.outer(omega, times))
    opened = (drive * waves).cumsum(axis=1) * step
    areas = ((drive * waves).conj() * opened).imag.sum(axis=1) * step
    for ion in set(range(len(eta))) - set(targets):
        lit = sum(abs(ion - each) == 1 for each in targets) * light.get("crosstalk", 0)
        stray = lit * weakening[ion] * eta[ion]
        angles = 2 * weakening[targets] * (own * stray @ areas)
        error += 0.8 * (
            (angles**2).sum() + (2 * phonons + 1) * (np.abs(stray * opened[:, -1]) ** 2).sum()
        )
    return error


def _centres(pulse, omega, eta, weakening, beat, times):
    """Return α (nodes, 4, modes, times), the last phases (nodes, 4), and Θ (2, times)."""
    shape = (len(omega), 4, omega.shape[1] + 1)

    def slope(time, state):
        rabi, theta = pulse(time)
        light, waves = (
            weakening * rabi * np.cos(beat * time + theta),
            np.exp(1j * omega * time)[:, None],
        )
        depth = SPINS * light * np.cos(state[:2].real)
        kx = 2 * (state[2:].reshape(shape)[..., 1:] * waves.conj()).real @ eta.T
        force = depth * np.cos(kx)
        phase = (depth * np.sin(kx) - kx * force / 2).sum(axis=2, keepdims=True)
        return np.append(2 * light, np.concatenate([phase, -1j * waves * (force @ eta)], axis=2))

    start = np.zeros(2 + np.prod(shape), complex)
    found = solve_ivp(
        slope, times[[0, -1]], start, "DOP853", times, rtol=1e-7, atol=1e-7, max_step=3 / beat
    ).y
    states = found[2:].reshape(*shape, -1)
    return states[:, :, 1:], states[:, :, 0, -1].real, found[:2].real


def _ordered(signals, kernel, step):
    """Return Σ_jl ∫∫_{t > t′} s_j^β(t) s_l^α(t′) kernel_jl(t − t′), indexed [β, α]."""
    kernel = np.concatenate([kernel[..., :1] / 2, kernel[..., 1:]], axis=-1)
    response = fftconvolve(kernel[None], signals[:, None], axes=-1)[..., : signals.shape[-1]]
    return np.einsum("bjt,ajlt->ba", signals, response) * step**2
