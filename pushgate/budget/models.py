"""The two models of the motion, behind one set of functions. Each loads only when it is used."""

import importlib
from typing import Any

from pushgate.model.experiment import Experiment
from pushgate.model.pulses import Pulse
from pushgate.solvers.choice import choose_model
from pushgate.solvers.points import Points


def settled(experiment: Experiment, pulse: Pulse, points: Points | None = None) -> Experiment:
    """Return the experiment with the model that "auto" stands for."""
    return experiment.with_model(choose_model(experiment, pulse, points))


def model_of(experiment: Experiment) -> Any:
    """Return the module with `motion`, `overlaps` and `phases`, for a settled experiment."""
    return importlib.import_module(f"pushgate.solvers.{experiment.model}.solver")
