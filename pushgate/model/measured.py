"""Measured modes, which stand in for a computed crystal."""

import math
import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pushgate import loaders
from pushgate.errors import InputError, warn
from pushgate.model import checks, quantities
from pushgate.model import fields as read
from pushgate.model.arrays import Floats
from pushgate.model.constants import BOLTZMANN, HBAR
from pushgate.model.crystal import MAX_IONS
from pushgate.model.mode_checks import check_couplings
from pushgate.model.units import Units, dimensionless_values

# With no trap to give ω, it is 2π × 1 MHz. So pulses keep their numbers when the modes move.
_OMEGA = math.tau * 1e6
MEGAHERTZ = Units(None, 1 / _OMEGA, None, HBAR * _OMEGA / BOLTZMANN)
_MOST_MODES = 3 * MAX_IONS


@dataclass(frozen=True)
class MeasuredModes:
    """frequencies: of the modes, as in "2.29 MHz".

    lamb_dicke: a row for each mode, with the signed η of each ion. Without it the frequencies
        replace those of a computed crystal, along the push.
    """

    frequencies: Any = None
    lamb_dicke: Any = None

    @cached_property
    def has_units(self) -> bool:
        listed = self.frequencies if isinstance(self.frequencies, list | tuple) else ()
        return any(map(quantities.has_unit, (self.frequencies, *listed)))

    def check_units(self) -> None:
        if self.frequencies is not None and not self.has_units:
            raise InputError(
                f"modes.frequencies need a unit, got {quantities.shown(self.frequencies)}. Write "
                "them as in [2.29 MHz, 2.31 MHz]"
            )

    def in_oscillator_units(self, units: Units | None) -> "MeasuredModes":
        """Return them as tuples, by rising frequency.

        The pairs of a chain share one table, so it is checked once, and so is the result.
        """
        if units not in self._converted:
            self._converted[units] = found = self._checked(units)
            found._converted[units] = found
        return self._converted[units]

    @cached_property
    def along_push(self) -> Floats:
        """The x of each ion for a unit of each scaled mode, with k = 1: (ions, modes)."""
        return math.sqrt(2) * np.transpose(self.lamb_dicke)

    def stated(self) -> dict[str, Any]:
        return {"frequencies": self.frequencies, "lamb_dicke": self.lamb_dicke}

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.frequencies, self.lamb_dicke or ()))

    @cached_property
    def _converted(self) -> dict[Units | None, "MeasuredModes"]:
        return {}

    def _checked(self, units: Units | None) -> "MeasuredModes":
        if self.frequencies is None:
            raise InputError("modes needs frequencies, and they are missing")
        frequencies = dimensionless_values("frequencies", self.frequencies, "frequency", units)
        order = frequencies.argsort(kind="stable")
        # Without the rounding of their units, so that one table is one gate in any of them.
        rising = tuple(float(f"{each:.14g}") for each in frequencies[order].tolist())
        if self.lamb_dicke is None:
            return MeasuredModes(rising)
        checks.count("the number of modes", order.size, 1, _MOST_MODES)
        each_mode = f"{order.size} rows, one for each of the frequencies"
        given = read.items("lamb_dicke", self.lamb_dicke, each_mode, order.size)
        each_ion = f"the η of 2 to {MAX_IONS} ions"
        rows = [read.items("each row of lamb_dicke", row, each_ion, 2, MAX_IONS) for row in given]
        if len(sizes := sorted(set(map(len, rows)))) > 1:
            raise InputError(
                f"each row of lamb_dicke must have an η for every ion, got rows of {sizes[0]} "
                f"and of {sizes[-1]}"
            )
        table = tuple(tuple(_numbers(row).tolist()) for row in rows)
        try:
            # In the order given, which a message counts its rows by.
            if unlikely := check_couplings(tuple(frequencies.tolist()), table):
                warn(f"modes.lamb_dicke: {unlikely}.")
        except InputError as error:
            raise InputError(f"modes.lamb_dicke: {error}") from None
        return MeasuredModes(rising, tuple(table[each] for each in order))


def as_measured(given: Any) -> MeasuredModes:
    """Read the `modes` of a gate: a record, a mapping of its fields, or the path of a table."""
    if isinstance(given, str | os.PathLike):
        return MeasuredModes(*loaders.modes(given))
    return read.record("modes", given, MeasuredModes)


def _numbers(row: list[Any]) -> Any:
    plain = [quantities.plain_number("lamb_dicke", e) if isinstance(e, str) else e for e in row]
    return checks.numbers("lamb_dicke", plain)
