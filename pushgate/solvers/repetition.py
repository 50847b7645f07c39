"""From the solver of one gate to that of `gate.repeat` of them in a row."""

import math
from dataclasses import replace

from pushgate.errors import InputError
from pushgate.model.trains import Train
from pushgate.solvers.choice import MOST_PERIODS, periods
from pushgate.solvers.optical_phase import FEWEST_PHASES, even_phases
from pushgate.solvers.solver import Solver


def in_a_row(solver: Solver) -> Solver:
    """The model stays the one that a single gate has chosen. A row takes one point at a time."""
    experiment, pulse, points = solver.experiment, solver.pulse, solver.points
    gate, system, angle = experiment.gate, solver.system, solver.system.goal.phase / 2
    if gate.repeat == 1:
        return solver
    (time_scale,) = points.time_scale
    restart = system.profile.beat * (pulse.end - pulse.start) * time_scale
    train = Train(pulse, gate.repeat, gate.gap / time_scale, gate.echo, restart)
    if (count := periods(system.in_a_row(angle), train) * time_scale) > MOST_PERIODS:
        raise InputError(
            f"the gates in a row must last at most {MOST_PERIODS:,} periods of the beat and of the "
            f"fastest driven mode, got {count:,.0f}. Lower repeat, or check the unit of gap"
        )
    if gate.angle is None and not system.goal.has_free_rotations:
        # Either sign will do for one gate, and the row then keeps to that one.
        phase = solver.phases(even_phases(system, FEWEST_PHASES)).mean()
        angle = math.copysign(angle, math.sin(phase / 2))
    return solver.playing(replace(experiment, angle_of_row=gate.repeat * angle), train)
