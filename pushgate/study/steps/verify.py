"""The step that checks the Gaussian model against the Schrödinger equation."""

from dataclasses import asdict

from pushgate.control.phase import correct_phase
from pushgate.fidelity import verification
from pushgate.formats.variables import Variables
from pushgate.model.pulses import Pulse
from pushgate.study.messages import now_and_then
from pushgate.study.steps.layout import at_point
from pushgate.study.steps.task import Task


def verify(task: Task) -> Variables:
    G, tau, temperature = (task.point(name) for name in ("G", "tau", "temperature"))
    gate, tolerance = task.gate(G), task["tolerance"]
    pulse: Pulse = gate.gaussian(tau)
    if task["correct_phase"]:
        pulse = correct_phase(gate, pulse, tolerance=tolerance).pulse
    result = verification.verify(
        gate, pulse, temperature, tolerance=tolerance, progress=now_and_then(task.say)
    )
    task.say(
        f"G = {G:g}, tau = {tau:g}, temperature = {temperature:g}: infidelity "
        f"{result.infidelity:.4e} from the Gaussian model, {result.schrodinger_infidelity:.4e} "
        f"from the Schrödinger equation, difference {result.difference:.1e}"
    )
    return at_point(task.job.axes, {name: ((), value) for name, value in asdict(result).items()})
