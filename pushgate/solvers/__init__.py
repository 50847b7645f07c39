"""How the ions move. Each model has a folder, and `choice` alone knows their names."""

from pushgate.solvers.choice import BY_NAME, Model, choose_model, propagation_cost, solver_for
from pushgate.solvers.optical_phase import FEWEST_PHASES, Arrays, even_phases
from pushgate.solvers.points import OpticalPhases, Points, Shots, points_of
from pushgate.solvers.status import PointFailure, Status
