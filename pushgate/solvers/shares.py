"""Which modes carry the entangling phase of a wave, to lowest order in the push."""

from pushgate.model import Experiment, Floats, Pulse
from pushgate.solvers.chain import mean_over_drives, mode_angles
from pushgate.solvers.points import points_of


def mode_shares(experiment: Experiment, pulse: Pulse) -> Floats:
    """Return them by rising frequency. A mode that works against the rest has a negative one."""
    system = experiment.system
    found = mean_over_drives(experiment.playing(pulse), pulse, points_of(0.0), mode_angles)
    phases = found["mode_angles"][0, 0] * system.couplings.prod(axis=0)
    return phases[system.modes.frequencies.argsort(kind="stable")] / (phases.sum() or 1)


def main_mode(shares: Floats) -> dict[str, float]:
    return {"main_mode": int(shares.argmax()) + 1, "main_mode_share": float(shares.max())}
