"""What every model of the motion offers. `choice.solver_for` gives the one that suits a pulse."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from typing import ClassVar, Self

from pushgate.model import Complexes, Experiment, Floats, Integers, Pulse
from pushgate.solvers import chain
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import OpticalPhases, Points


class Solver(ABC):
    """A model at work on some points of one pulse.

    A case is a point at one of the optical phases `cycles`, which are the fast index. Arrays have
    a row for each case, and then a column for each temperature.
    """

    name: ClassVar[str]

    def __init__(self, experiment: Experiment, pulse: Pulse, points: Points) -> None:
        self.experiment, self.system = experiment, experiment.system
        self.pulse, self.points = pulse, points

    def playing(self, experiment: Experiment, pulse: Pulse) -> Self:
        """Return this model at work on gates in a row."""
        return type(self)(experiment, pulse, self.points)

    @abstractmethod
    def motion(self, chosen: Integers, cycles: OpticalPhases) -> Arrays:
        """Return `gate_phase`, `status`, the terms that come with the motion, and the channel.

        That is `logs`, the log R of each pair of branches. A model may add `odd_logs` for the
        third order, and for each term that flips a branch its part of the map, as `carrier_map`.
        Every other added term comes with its Gram matrix, as `heating_gram`.
        With a carrier, `carrier_floor` is the least error of motion that it can resolve.
        """

    @abstractmethod
    def overlaps(self, cycles: OpticalPhases) -> Arrays:
        """Return `logs` and `status` alone."""

    @abstractmethod
    def phases(self, cycles: OpticalPhases) -> Floats:
        """Return the phase that is to meet the goal. In a wave it is that at the first T."""

    def noise_terms(self, chosen: Integers, names: Collection[str]) -> Arrays:
        """Return by point the terms of noise that `motion` has left out."""
        return {}

    def chain_terms(self, known: Arrays) -> Arrays:
        return chain.chain_terms(self.experiment, self.pulse, self.points, known)

    def check(self) -> None:  # noqa: B027
        """Say why the model cannot follow its one point, if it can tell beforehand."""

    @abstractmethod
    def warn_of_limits(self, errors: Arrays) -> None:
        """Say where the model leaves out much, given the terms and the totals of its points."""

    @abstractmethod
    def filter_values(
        self, name: str, frequencies: Floats, top: float, cycles: OpticalPhases
    ) -> Floats:
        """Return F of a term for the one point, with shape (cycles, frequencies)."""

    @abstractmethod
    def loops(self, moments: int) -> Complexes:
        """Return α in each mode's rotating frame: (up to about `moments`, 4, modes)."""

    @abstractmethod
    def mode_errors(self, cycles: OpticalPhases) -> Arrays:
        """Return the terms of motion by mode, as far as the model tells them apart."""
