"""Which modes carry the entangling phase of a wave, to lowest order in the push."""

from typing import TYPE_CHECKING

import numpy as np

from pushgate.model import Experiment, Floats, Pulse
from pushgate.solvers.chain import mean_over_drives, mutual_work, qubit_forces
from pushgate.solvers.optical_phase import Arrays
from pushgate.solvers.points import points_of

if TYPE_CHECKING:
    from pushgate.solvers.weak.drive import Drive


def mode_shares(experiment: Experiment, pulse: Pulse) -> Floats:
    """Return them by rising frequency. A mode that works against the rest has a negative one."""

    def by_mode(drive: "Drive", G: float) -> Arrays:
        phases = np.zeros(drive.all_phonons.size)
        work, _ = mutual_work(drive, qubit_forces(drive, G))
        phases[drive.modes] = work[0, 1] * drive.etas.prod(axis=0)
        return {"phases": phases}

    found = mean_over_drives(experiment.playing(pulse), pulse, points_of(0.0), by_mode)
    phases = found["phases"][0, 0]
    return phases[experiment.system.modes.frequencies.argsort(kind="stable")] / (phases.sum() or 1)


def main_mode(shares: Floats) -> dict[str, float]:
    return {"main_mode": int(shares.argmax()) + 1, "main_mode_share": float(shares.max())}
