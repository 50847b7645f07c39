"""The environment of a gate: how strong each source of noise is, and how warm the modes are."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, make_dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any

import numpy as np

from pushgate import loaders
from pushgate.errors import InputError
from pushgate.model import checks, quantities
from pushgate.model import fields as read
from pushgate.model.arrays import Floats
from pushgate.model.constants import ELEMENTARY_CHARGE
from pushgate.model.crystal import MAX_IONS
from pushgate.model.gate import Gate
from pushgate.model.gate_fields import has_measured_couplings
from pushgate.model.laboratory import PHONON_NUMBERS
from pushgate.model.operators import Confinement, Force
from pushgate.model.profiles import PROFILES
from pushgate.model.quantities import shown
from pushgate.model.sources import DENSITIES, FIELD, FREQUENCY, SOURCES, Density, Source
from pushgate.model.spectrum import Spectrum, checked_spectrum
from pushgate.model.system import resolve
from pushgate.model.units import dimensionless, is_single

_NOT_NEGATIVE = checks.Range(0)
_PLAIN = {s.key: s for s in SOURCES.values() if not isinstance(s.given_as, Density)}


def _optional(name: str, keys: Iterable[str], kw_only: bool = False) -> Any:
    """Return a dataclass of optional keys, whose subclass may check them."""
    entries, hook = [(key, Any, None) for key in keys], {"__post_init__": lambda self: None}
    return make_dataclass(name, entries, namespace=hook, frozen=True, kw_only=kw_only)


_SpectraKeys: Any = _optional("Spectra", DENSITIES)
_EnvironmentKeys: Any = _optional(
    "Environment", ["phonons", *_PLAIN, "spectra", "readout_error"], kw_only=True
)


class Spectra(_SpectraKeys):
    """For each source a number, which is white noise, or a Spectrum."""


@dataclass(frozen=True)
class _ByAxis:
    axial: Any = None
    radial: Any = None


@dataclass(frozen=True)
class _Transition:
    linewidth: Any = None
    detuning: Any = None


class OfOnePair(float):
    """Γ/|Δ|: the photons that one pair of equal beams scatters for a radian of Rabi frequency."""


class Environment(_EnvironmentKeys):
    """What acts on a gate besides its push. A source that is left out adds no error.

    phonons: mean phonon numbers: one for all modes, a list by rising frequency, or
        {"axial": …, "radial": …}. Modes that it leaves out follow the temperature.
    heating_rate: quanta a second of one ion of the first species at the trap frequency, which
        for a `well` is that of the lowest axial mode; or a list with that of each mode, by rising
        frequency.
    motional_coherence_time, qubit_coherence_time: such as "200 ms".
    scattering: photons for each radian of light shift, or {"linewidth": …, "detuning": …}
        for Γ/|Δ|, which a Mølmer-Sørensen gate takes once for each of its two tones.
    spectra: one-sided power densities for "amplitude" and "trap_frequency" (relative, 1/Hz),
        "qubit_frequency" (Hz²/Hz) and "field" ((V/m)²/Hz). Each is a number for white noise,
        the path of a file, or a pair (frequencies in Hz, densities).
    readout_error: the chance to read each ion wrongly, either way. It is no error of the gate, and
        counts only in scans.

    For a gate without a trap, all are plain numbers, with 1/ω in place of the second.
    """

    def __post_init__(self) -> None:
        if self.phonons is not None:
            self.__dict__["phonons"] = _phonons("phonons", self.phonons)
        for key, source in _PLAIN.items():
            if (value := getattr(self, key)) is not None:
                self.__dict__[key] = _read(source, value)
        if (wrong := self.readout_error) is not None:
            wrong = quantities.plain_number("readout_error", wrong)
            self.__dict__["readout_error"] = checks.number("readout_error", wrong)
        given = read.record("spectra", {} if self.spectra is None else self.spectra, Spectra)
        present = {name: each for name, each in vars(given).items() if each is not None}
        self.__dict__["spectra"] = Spectra(**{n: self._spectrum(n, e) for n, e in present.items()})

    def _spectrum(self, source: str, value: Any) -> float | Spectrum:
        name, value = f"spectra.{source}", loaders.spectrum(source, value)
        if is_single(value):
            return checks.number(name, value, _NOT_NEGATIVE)
        frequency, density = read.items(name, value, "two arrays: frequencies and densities", 2)
        return checked_spectrum(name, frequency, density)


def _written(name: str, value: Any, kind: str) -> float | str:
    """Return a plain number as such, and a quantity as text in SI, which cannot change later."""
    allowed = _NOT_NEGATIVE if kind == "rate" else checks.POSITIVE
    if not quantities.has_unit(value):
        return checks.number(name, quantities.plain_number(name, value), allowed)
    if isinstance(value, str):
        value = value.replace("quanta", "").replace("phonons", "")
    if not allowed.holds(size := quantities.in_si(name, value, kind)):
        raise InputError(f"{name} must be {allowed}, got {shown(value)}")
    return f"{size!r} {'/s' if kind == 'rate' else 's'}"


def _read(source: Source, value: Any) -> Any:
    name = source.key
    if source.given_as == "photons":
        return _scattering(name, value)
    if source.given_as == "time" or is_single(value) or not isinstance(source.operator, Force):
        return _written(name, value, str(source.given_as))
    rates = read.items(name, value, "rates, one for each mode", 1, 3 * MAX_IONS)
    return tuple(_written(name, each, "rate") for each in rates)


def _phonons(name: str, value: Any) -> Any:
    if isinstance(value, Mapping | _ByAxis):
        given = vars(read.record(name, value, _ByAxis))
        present = {axis: each for axis, each in given.items() if each is not None}
        return _ByAxis(
            **{axis: _phonon_numbers(f"{name}.{axis}", present[axis]) for axis in present}
        )
    return _phonon_numbers(name, value)


def _phonon_numbers(name: str, value: Any) -> float | tuple[float, ...]:
    if is_single(value):
        return checks.number(name, value, PHONON_NUMBERS)
    return tuple(checks.numbers(name, value, PHONON_NUMBERS).tolist())


def _scattering(name: str, value: Any) -> float:
    if isinstance(value, OfOnePair):
        return value
    if not isinstance(value, Mapping):
        return checks.number(name, quantities.plain_number(name, value), checks.Range(0, 1))
    given = vars(read.record(name, value, _Transition))
    if missing := [key for key, each in given.items() if each is None]:
        raise InputError(f"{name} needs a linewidth and a detuning, but lacks {missing[0]}")
    linewidth, detuning = (quantities.angular_frequency(*each) for each in given.items())
    if not 0 < linewidth < abs(detuning):
        raise InputError(
            f"{name} needs a linewidth above 0 and below the size of the detuning, "
            f"got {shown(given['linewidth'])} and {shown(given['detuning'])}"
        )
    return OfOnePair(linewidth / abs(detuning))


def stated_sources(environment: Environment) -> dict[str, Any]:
    """Return the arguments of Environment that were given, as plain data."""

    def present(values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        found = {name: present(each) for name, each in values.items()}
        return {name: each for name, each in found.items() if each not in (None, {})}

    return present(asdict(environment))


def fixed_phonons(gate: Gate, environment: Environment | None) -> Floats | None:
    """Return n̄ of each mode, or NaN where it follows the temperature."""
    if environment is None or environment.phonons is None:
        return None
    return _by_mode(gate, environment.phonons).copy()


@lru_cache(maxsize=64)
def _by_mode(gate: Gate, phonons: Any) -> Floats:
    ions = resolve(gate).crystal
    frequencies, axial = ions.modes.frequencies, np.array(ions.mode_axes) == "z"
    groups = {"phonons": (phonons, axial | True)}
    if isinstance(phonons, _ByAxis):
        if has_measured_couplings(gate):
            raise InputError(
                "phonons by axis need a trap; for measured modes give a number or a list"
            )
        groups = {
            "phonons.axial": (phonons.axial, axial),
            "phonons.radial": (phonons.radial, ~axial),
        }
    result = np.full(frequencies.size, np.nan)
    for name, (given, members) in groups.items():
        if given is None:
            continue
        rising = np.flatnonzero(members)[frequencies[members].argsort(kind="stable")]
        if not rising.size:
            raise InputError(f"{name} needs radial_frequencies; without them no mode is radial")
        result[rising] = _for_each_mode(name, given, rising.size) if np.ndim(given) else given
    return result


def _for_each_mode(name: str, given: Any, count: int) -> Any:
    if len(given) != count:
        raise InputError(
            f"{name} must have a number for each of the {count} modes, by rising frequency, "
            f"got {len(given)}. `pushgate modes` lists them"
        )
    return given


def given_for(source: Source, environment: Environment) -> Any:
    return attrgetter(source.path)(environment)


def strengths(gate: Gate, environment: Environment | None) -> dict[str, Any]:
    """Return each source that is given by the name of its term, in oscillator units.

    A number is D of white noise, or photons a radian. Rates by mode are an array of D.
    """
    if environment is None:
        return {}
    checks.instance("environment", environment, Environment)
    given = {name: given_for(source, environment) for name, source in SOURCES.items()}
    return {n: _strength(gate, SOURCES[n], each) for n, each in given.items() if each is not None}


def _strength(gate: Gate, source: Source, given: Any) -> Any:
    name, second = source.key, gate.units.time_unit if gate.units else 1.0
    if isinstance(source.given_as, Density):
        scale = density_scale(gate, source)
        if not isinstance(given, Spectrum):
            return given * scale / 2
        return Spectrum(*map(tuple, np.multiply(given, [[second], [scale]]).tolist()))
    if source.given_as == "photons":
        return given * beam_pairs(gate, given)
    if source.given_as == "time":
        if gate.units and not isinstance(given, str):
            raise InputError(f"{name} needs a unit, got {given:g}. Write it as in '200 ms'")
        _check_trap(gate, source)
        return 2 / dimensionless(name, given, "time", gate.units)

    def of_rate(rate: float | str) -> float:
        rate = rate if isinstance(rate, str) else rate * second
        return 2 * dimensionless(name, rate, "rate", gate.units)

    frequencies = resolve(gate).modes.frequencies
    if isinstance(given, tuple):
        rising = [of_rate(each) for each in _for_each_mode(name, given, frequencies.size)]
        return np.array(rising)[frequencies.argsort(kind="stable").argsort()]
    if has_measured_couplings(gate) and isinstance(source.operator, Force):
        raise InputError(
            f"{name} must be a list for measured modes, with the rate of each of the "
            f"{frequencies.size} by rising frequency, got {shown(given)}"
        )
    _check_trap(gate, source)
    return of_rate(given)


def beam_pairs(gate: Gate, scattering: Any) -> int:
    """Return how often `scattering` counts. A plain number holds all the light already."""
    return PROFILES[gate.profile].beam_pairs if isinstance(scattering, OfOnePair) else 1


def density_scale(gate: Gate, source: Source) -> float:
    """Return a density of 1 in SI, in oscillator units."""
    _check_trap(gate, source)
    if gate.units is None:
        return 1.0
    _, second, newton, _ = gate.units
    size = ELEMENTARY_CHARGE / newton if source.given_as is FIELD else 1.0
    size = second if source.given_as is FREQUENCY else size
    return size**2 / second


def _check_trap(gate: Gate, source: Source) -> None:
    if source.operator and source.operator.needs_trap and has_measured_couplings(gate):
        raise InputError(
            f"{source.path} needs a trap. For measured modes give heating_rate, "
            "motional_coherence_time or noise.mode_frequency"
        )
    is_axial = isinstance(source.operator, Confinement) and gate.direction[-1]
    if is_axial and resolve(gate).crystal.stiffness[-1].min() < 0:
        raise InputError(
            f"{source.path} needs a well that curves up at every ion if the push is along z, and "
            "this one has a hill in the middle. Give noise.trap_frequency in its place"
        )


def photons_of(given: Mapping[str, Any]) -> dict[str, float]:
    """Return those of the `strengths` that count photons."""
    return {name: each for name, each in given.items() if SOURCES[name].given_as == "photons"}


def check_depth(gate: Gate, given: Mapping[str, Any]) -> None:
    profile = resolve(gate).profile
    if photons_of(given) or profile.has_third_order:
        profile.depth(gate.G)


def check_setup(gate: Gate, environment: Environment | None) -> None:
    """Raise now whatever a gate and its environment lack for a budget."""
    check_depth(gate, strengths(gate, environment))
    fixed_phonons(gate, environment)
