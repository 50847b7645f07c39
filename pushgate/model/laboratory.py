"""Laboratory units: from ions, trap frequencies and a distance to oscillator units.

a₀ = √(ħ/mω),   ε = e²/(π ε₀ m ω² d³),   force = f ħω/a₀,   time = t/ω.
"""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pushgate.errors import InputError, warn
from pushgate.model import checks, quantities, trap_well
from pushgate.model import fields as read
from pushgate.model.constants import (
    BOLTZMANN,
    ELEMENTARY_CHARGE,
    HBAR,
    VACUUM_PERMITTIVITY,
    cube,
    cube_root,
    log1p,
)
from pushgate.model.crystal import MAX_IONS
from pushgate.model.equilibrium import Well
from pushgate.model.focus import Focus
from pushgate.model.gate import Gate
from pushgate.model.isotopes import ion_mass
from pushgate.model.measured import MEGAHERTZ, MeasuredModes, as_measured
from pushgate.model.misfit import unexplained
from pushgate.model.quantities import shown
from pushgate.model.units import (
    Units,
    converted,
    derived,
    dimensionless_values,
    is_single,
)
from pushgate.model.wave import Wave

TRAP_KEYS = ("ion", "trap_frequency", "distance", "count", "ions", "radial_frequencies", "well")
IN_PLACE_OF_A_TRAP = "modes with their Lamb-Dicke parameters stand in for the ion and the trap"
# The temperature lies less than ½ above the phonon number, so it stays in its own range.
PHONON_NUMBERS = checks.Range(0, checks.RANGES["temperature"].high - 1)


@dataclass(frozen=True)
class Trap:
    """Ions in their trap, in laboratory units: `Trap("40Ca+", "5 MHz", "7 µm")`.

    ion, count: a singly charged isotope, such as "40Ca+" or "Yb-171", and how many; by default 2.
    ions: in place of those, the species in order along z.
    trap_frequency: axial, of one ion of the first species. "5 MHz" and "2π × 5 MHz" both mean
        ω/2π, and rad/s means ω.
    distance: d between neighbours that each have their own well, between the trap centres or the
        ions at rest, as the gate's `origin` says. Without it all ions share one well, and d is
        the distance that two of them would have there.
    radial_frequencies: along x and y, of that ion. Without them the ions move along z alone.
    well: a quartic one, in place of `trap_frequency`: {"quadratic": "0.3 V/mm^2", "quartic":
        "400 V/mm^4"}; {"spacing": "4.5 µm"} for an even chain; or "fit", for the one that explains
        the `modes` of a gate. ω is then that of the lowest axial mode of ions like the first.

    Quantities are text with a unit, or pint quantities. From them follow `epsilon`, `a_over_d` and
    the oscillator units: `length_unit` (a₀ in m), `time_unit` (1/ω in s), `force_unit` (ħω/a₀ in N)
    and `temperature_unit` (ħω/k_B in K). Traps are equal if their crystals and these values are.
    """

    ion: Any = field(default=None, compare=False)
    trap_frequency: Any = field(default=None, compare=False)
    distance: Any = field(default=None, compare=False)
    _: KW_ONLY
    count: Any = field(default=None, compare=False)
    ions: Any = field(default=None, compare=False)
    radial_frequencies: Any = field(default=None, compare=False)
    well: Any = field(default=None, compare=False)
    epsilon: float = field(init=False, compare=False)
    a_over_d: float = field(init=False, compare=False)
    length_unit: float = field(init=False, compare=False, repr=False)
    time_unit: float = field(init=False, compare=False, repr=False)
    force_unit: float = field(init=False, compare=False, repr=False)
    temperature_unit: float = field(init=False, compare=False, repr=False)
    _crystal: tuple[tuple[str, Any], ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        # Copies, so that the caller's lists may change afterwards.
        if self.ions is not None:
            ions = read.items("ions", self.ions, f"2 to {MAX_IONS} species", 2, MAX_IONS)
            vars(self)["ions"] = tuple(ions)
        if (radial := self.radial_frequencies) is not None:
            radial = read.items("radial_frequencies", radial, "two, along x and y", 2)
            vars(self)["radial_frequencies"] = tuple(radial)
        if self.well is not None:
            self._check_well_alone()
        masses = self._masses()
        if trap_well.is_to_be_fitted(self.well):
            vars(self).update(well=trap_well.FIT, epsilon=2.0, a_over_d=math.nan)
            vars(self)["_crystal"] = (("masses", tuple(masses)), ("well", self.radial_frequencies))
            return
        well = None if self.well is None else trap_well.read_well(self.well, len(masses))
        vars(self).update(self._scales(masses[0], well), well=well and dict(self.well))
        frequencies = radial and tuple(
            converted("radial_frequencies", each, "frequency", self) for each in radial
        )
        scales = masses[0], 1 / self.time_unit, self.length_unit
        vars(self)["_crystal"] = (
            ("epsilon", self.epsilon),
            ("a_over_d", self.a_over_d),
            ("units", Units(*(getattr(self, name) for name in Units._fields))),
            ("masses", tuple(each / masses[0] for each in masses)),
            ("radial_frequencies", frequencies),
            ("common_well", self.distance is None),
            ("well", well and trap_well.in_oscillator_units(well, *scales)),
        )
        if self.distance is None:
            self.gate()  # No origin can save a line that buckles in a common well.

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name in Units._fields:
                raise InputError(
                    "a trap with well 'fit' has no units until it is fitted to the modes of a "
                    "gate. Use that gate in its place, or the trap that read_setup returns"
                )
            raise AttributeError(f"'Trap' object has no attribute {name!r}")

    def _check_well_alone(self) -> None:
        for name in ("trap_frequency", "distance"):
            if (other := getattr(self, name)) is not None:
                raise InputError(
                    f"give either well or {name}, not both: the well determines it, and got "
                    f"{name} = {shown(other)}"
                )

    def _masses(self) -> list[float]:
        mass_of = {ion: ion_mass(ion) for ion in dict.fromkeys(self.species)}
        return [mass_of[ion] for ion in self.species]

    def _fitted(self, modes: Any, direction: Any) -> "Trap":
        """Return the trap with the well and the radial frequency that fit, if they are to."""
        if self.well != trap_well.FIT:
            return self
        if modes is None or (modes := _without_couplings(modes)).frequencies is None:
            raise InputError(
                "well: fit needs the measured spectrum, as in modes: {frequencies: [2.29 MHz, …]}"
            )
        modes.check_units()
        rising = np.divide(modes.in_oscillator_units(MEGAHERTZ).frequencies, MEGAHERTZ.time_unit)
        axis = read.axis_of(read.direction(direction), rising.size, len(self.species))
        radial, other = self.radial_frequencies and list(self.radial_frequencies), None
        if axis < 2 and not radial:
            raise InputError(
                f"well: fit along {'xy'[axis]} needs radial_frequencies. That along {'xy'[axis]} "
                "is fitted, so a rough value will do"
            )
        if axis < 2:
            both = [quantities.angular_frequency("radial_frequencies", each) for each in radial]
            other = both[1 - axis]
        well, omega = trap_well.fitted_well(self._masses(), rising.tolist(), other)
        if axis < 2:
            radial[axis] = f"{omega / math.tau / 1e6:.9g} MHz"
        return replace(self, well=trap_well.written(well), radial_frequencies=radial)

    @property
    def species(self) -> tuple[str, ...]:
        """The name of each ion, in order along z."""
        if self.ions is None:
            count = 2 if self.count is None else checks.count("count", self.count, 2, MAX_IONS)
            names = (self.ion,) * count
        elif self.ion is not None or self.count is not None:
            raise InputError(f"give either ion and count or ions, not both: got {shown(self.ions)}")
        else:
            names = self.ions
        for name in names:
            if not isinstance(name, str):
                ion_mass(name)
        return names

    def _scales(self, mass: float, well: Well | None) -> dict[str, float]:
        name = "well" if well else "trap_frequency"
        given = getattr(self, name)
        if well:
            omega = np.float64(trap_well.lowest_frequency(well, len(self.species), mass))
        else:
            omega = np.float64(quantities.angular_frequency(name, given))
        _check_positive(name, given, omega)
        inputs = (
            f"ion {shown(self.species[0])}, {name} {shown(given)} (ω/2π = {omega / math.tau:g} Hz)"
        )
        # Absurd inputs overflow here, and are refused below.
        with np.errstate(all="ignore"):
            length = np.sqrt(HBAR / (mass * omega))
            coulomb = ELEMENTARY_CHARGE**2 / (math.pi * VACUUM_PERMITTIVITY)
            if self.distance is None:
                epsilon, distance = 2.0, cube_root(coulomb / (2 * mass * omega**2))
            else:
                distance = np.float64(length_in_metres("distance", self.distance))
                _check_positive("distance", self.distance, distance)
                epsilon = coulomb / (mass * omega**2 * cube(distance))
                inputs += f" and distance {shown(self.distance)}"
            scales = {
                "epsilon": epsilon,
                "a_over_d": length / distance,
                "length_unit": length,
                "time_unit": 1 / omega,
                "force_unit": HBAR * omega / length,
                "temperature_unit": HBAR * omega / BOLTZMANN,
            }
        return {name: derived(name, value, inputs) for name, value in scales.items()}

    def gate(
        self,
        G: float | None = None,
        *,
        waist: Any = None,
        offset: Any = None,
        origin: str = "trap",
        echo: bool = False,
        targets: Any = (1, 2),
        direction: Any = "z",
        weights: Any = (0, 1),
        signs: Any = (1, -1),
        profile: str = "polynomial",
        light_shift: bool = True,
        wave: Wave | None = None,
        modes: Any = None,
        strengths: Any = (1, 1),
        crosstalk: Any = None,
        angle: Any = None,
        axis: str | None = None,
        qubit_offset: Any = 0.0,
        repeat: int = 1,
        gap: Any = 0.0,
        focus: Any = None,
    ) -> Gate:
        """Return the gate in this trap, with G as given, from the beam, or else zero.

        The other arguments are those of `Gate`.
        """
        modes = None if modes is None else _without_couplings(modes)
        if focus is not None:
            read.record("focus", focus, Focus).check_units()
        trap = self._fitted(modes, direction)
        beam: dict[str, Any] = {}
        if waist is not None or offset is not None:
            given = f"waist = {shown(waist)} and offset = {shown(offset)}"
            if G is not None:
                raise InputError(
                    f"give either G or waist and offset, not both: got G = {shown(G)}, {given}"
                )
            if waist is None or offset is None:
                raise InputError(f"waist and offset must be given together, got {given}")
            G = trap.nonlinearity(waist, offset)
            beam = {"waist": waist, "offset_sign": np.sign(length_in_metres("offset", offset))}
        gate = Gate(
            0.0 if G is None else G,
            origin=origin,
            echo=echo,
            targets=targets,
            direction=direction,
            weights=weights,
            signs=signs,
            profile=profile,
            light_shift=light_shift,
            wave=wave,
            modes=modes,
            strengths=strengths,
            crosstalk=crosstalk,
            angle=angle,
            axis=axis,
            qubit_offset=qubit_offset,
            repeat=repeat,
            gap=gap,
            focus=focus,
            **dict(trap._crystal),
            **beam,
        )
        for text in unexplained(gate, trap is not self) if modes else ():
            warn(text)
        return gate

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
        return derived("G", G, f"waist {shown(waist)} and offset {shown(offset)}")

    def time(self, quantity: Any) -> Any:
        """Return ωt for a time such as "0.24 µs", or for an array that carries its unit."""
        return self._converted("time", quantity)

    def temperature(self, quantity: Any) -> Any:
        """Return k_BT/ħω for a temperature such as "240 µK", or for an array with its unit."""
        return self._converted("temperature", quantity)

    def force(self, quantity: Any) -> Any:
        """Return the amplitude f for a force such as "2 aN", or for an array with its unit."""
        return self._converted("force", quantity)

    def _converted(self, kind: str, quantity: Any) -> Any:
        if quantities.has_unit(quantity) and not is_single(quantity):
            return dimensionless_values(kind, quantity, kind, self)
        return converted(kind, quantity, kind, self)


def _without_couplings(given: Any) -> MeasuredModes:
    if (modes := as_measured(given)).lamb_dicke is not None:
        raise InputError(f"{IN_PLACE_OF_A_TRAP}, so give them to Gate itself")
    return modes


def temperature_from_phonons(mean_phonon_number: Any) -> float:
    """Return the temperature 1/ln(1 + 1/n̄) at which the centre-of-mass mode holds n̄ phonons."""
    phonons = checks.number("mean_phonon_number", mean_phonon_number, PHONON_NUMBERS)
    return 1 / log1p(1 / phonons) if phonons else 0.0


def length_in_metres(name: str, value: Any) -> float:
    return quantities.in_si(name, value, "length")


def _check_positive(name: str, given: Any, value: float) -> None:
    if value <= 0:
        raise InputError(f"{name} must be above 0, got {shown(given)}")
