"""Laboratory units: from an ion, a trap frequency and a distance to oscillator units.

a₀ = √(ħ/mω),   ε = e²/(π ε₀ m ω² d³),   force = f ħω/a₀,   time = t/ω.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pushgate.errors import InputError
from pushgate.model import checks, quantities
from pushgate.model.gate import Gate
from pushgate.model.isotopes import ion_mass
from pushgate.model.quantities import shown

# The temperature lies less than ½ above the phonon number, so it stays in its own range.
_PHONON_NUMBERS = checks.Range(0, checks.RANGES["temperature"].high - 1)


@dataclass(frozen=True)
class Trap:
    """Two equal ions in their traps, in laboratory units: `Trap("40Ca+", "5 MHz", "7 µm")`.

    ion: a singly charged isotope, such as "40Ca+", "Ca-40" or "171Yb+".
    trap_frequency: ω/2π in Hz, so "5 MHz" and "2π × 5 MHz" are the same; or ω in rad/s.
    distance: d, between the trap centres or the ions at rest, as the gate's `origin` says.

    Quantities are text with a unit, or pint quantities. From them follow `epsilon`, `a_over_d` and
    the oscillator units: `length_unit` (a₀ in m), `time_unit` (1/ω in s), `force_unit` (ħω/a₀ in N)
    and `temperature_unit` (ħω/k_B in K). Traps are equal if these values are.
    """

    ion: str = field(compare=False)
    trap_frequency: Any = field(compare=False)
    distance: Any = field(compare=False)
    epsilon: float = field(init=False)
    a_over_d: float = field(init=False)
    length_unit: float = field(init=False, repr=False)
    time_unit: float = field(init=False, repr=False)
    force_unit: float = field(init=False, repr=False)
    temperature_unit: float = field(init=False, repr=False)

    def __post_init__(self) -> None:
        from scipy.constants import Boltzmann, elementary_charge, epsilon_0, hbar

        mass = ion_mass(self.ion)
        omega = np.float64(quantities.angular_frequency("trap_frequency", self.trap_frequency))
        _check_positive("trap_frequency", self.trap_frequency, omega)
        distance = np.float64(length_in_metres("distance", self.distance))
        _check_positive("distance", self.distance, distance)
        # Absurd inputs overflow here, and are refused below.
        with np.errstate(all="ignore"):
            length = np.sqrt(hbar / (mass * omega))
            coulomb = elementary_charge**2 / (math.pi * epsilon_0)
            derived = {
                "epsilon": coulomb / (mass * omega**2 * distance**3),
                "a_over_d": length / distance,
                "length_unit": length,
                "time_unit": 1 / omega,
                "force_unit": hbar * omega / length,
                "temperature_unit": hbar * omega / Boltzmann,
            }
        inputs = (
            f"ion {shown(self.ion)}, trap_frequency {shown(self.trap_frequency)} "
            f"(ω/2π = {omega / math.tau:g} Hz) and distance {shown(self.distance)}"
        )
        for name, value in derived.items():
            object.__setattr__(self, name, _derived(name, value, inputs))

    def gate(
        self,
        G: float | None = None,
        *,
        waist: Any = None,
        offset: Any = None,
        origin: str = "trap",
        echo: bool = False,
    ) -> Gate:
        """Return the gate in this trap, with G as given, from the beam, or else zero."""
        if waist is not None or offset is not None:
            beam = f"waist = {shown(waist)} and offset = {shown(offset)}"
            if G is not None:
                raise InputError(
                    f"give either G or waist and offset, not both: got G = {shown(G)}, {beam}"
                )
            if waist is None or offset is None:
                raise InputError(f"waist and offset must be given together, got {beam}")
            G = self.nonlinearity(waist, offset)
        return Gate(
            0.0 if G is None else G,
            epsilon=self.epsilon,
            a_over_d=self.a_over_d,
            origin=origin,
            echo=echo,
        )

    def nonlinearity(self, waist: Any, offset: Any) -> float:
        """Return G = (a₀/w)(w/2x₀ − 2x₀/w).

        The beam's intensity is exp(−2x²/w²), with w the waist, and the ion sits at x₀, the offset.
        """
        width = length_in_metres("waist", waist)
        _check_positive("waist", waist, width)
        position = length_in_metres("offset", offset)
        if position == 0:
            raise InputError(
                f"offset must not be zero, got {shown(offset)}: the centre of a beam exerts no "
                f"force. At half the waist the force is greatest and G is zero"
            )
        G = self.length_unit / width * (width / (2 * position) - 2 * position / width)
        return _derived("G", G, f"waist {shown(waist)} and offset {shown(offset)}")

    def time(self, quantity: Any) -> float:
        """Return ωt for a time such as "0.24 µs"."""
        return _converted("time", quantity, "time", self)

    def temperature(self, quantity: Any) -> float:
        """Return k_BT/ħω for a temperature such as "240 µK"."""
        return _converted("temperature", quantity, "temperature", self)

    def force(self, quantity: Any) -> float:
        """Return the amplitude f for a force such as "2 aN"."""
        return _converted("force", quantity, "force", self)


def gate_and_trap(
    ion: Any = None, trap_frequency: Any = None, distance: Any = None, **gate: Any
) -> tuple[Gate, Trap | None]:
    """Build a gate from the arguments of Gate, or from a trap and those that it leaves open."""
    apparatus = {"ion": ion, "trap_frequency": trap_frequency, "distance": distance}
    missing = [name for name, value in apparatus.items() if value is None]
    if len(missing) == len(apparatus):
        return Gate(**gate), None
    for name in ("epsilon", "a_over_d"):
        if name in gate:
            raise InputError(
                f"give either {name} or ion, trap_frequency and distance, not both: "
                f"they determine it, and got {name} = {shown(gate[name])}"
            )
    if missing:
        raise InputError(f"ion, trap_frequency and distance go together; {missing[0]} is missing")
    trap = Trap(ion, trap_frequency, distance)
    return trap.gate(**gate), trap


def temperature_from_phonons(mean_phonon_number: Any) -> float:
    """Return the temperature 1/ln(1 + 1/n̄) at which the centre-of-mass mode holds n̄ phonons."""
    phonons = checks.number("mean_phonon_number", mean_phonon_number, _PHONON_NUMBERS)
    return 1 / math.log1p(1 / phonons) if phonons else 0.0


def dimensionless(name: str, value: Any, kind: str, trap: Trap | None) -> float:
    """Return a "time", "temperature", "force" or "slew" in oscillator units.

    A plain number is in those units already. The result lies in the range that goes with `name`.
    """
    if not quantities.has_unit(value):
        return quantities.plain_number(name, value)
    if trap is None:
        quantities.in_si(name, value, kind)  # A mistyped number should not be told to get a trap.
        raise InputError(
            f"{name} has a unit, {shown(value)}, and so needs ion, trap_frequency and distance. "
            f"Give those, or give {name} as a plain number in oscillator units"
        )
    return _converted(name, value, kind, trap)


def length_in_metres(name: str, value: Any) -> float:
    return quantities.in_si(name, value, "length")


def oscillator_unit(trap: Trap, kind: str) -> float:
    """Return the oscillator unit of a kind of quantity, in SI."""
    return {
        "time": trap.time_unit,
        "temperature": trap.temperature_unit,
        "force": trap.force_unit,
        "slew": trap.force_unit / trap.time_unit,
    }[kind]


def _converted(name: str, value: Any, kind: str, trap: Trap) -> float:
    result = quantities.in_si(name, value, kind) / oscillator_unit(trap, kind)
    return _derived(name, result, f"{shown(value)} at trap_frequency {shown(trap.trap_frequency)}")


def _derived(name: str, value: Any, inputs: str) -> float:
    """Check a derived value, and blame the inputs that the user gave."""
    allowed = checks.RANGES.get(name, checks.FINITE)
    if not allowed.holds(value):
        raise InputError(
            f"{name} must be {allowed}, got {value:.4g} from {inputs}. Check the values and "
            f"their units, where m is milli and M is mega"
        )
    return float(value)


def _check_positive(name: str, given: Any, value: float) -> None:
    if value <= 0:
        raise InputError(f"{name} must be above 0, got {shown(given)}")
