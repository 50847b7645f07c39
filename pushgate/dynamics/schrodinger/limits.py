"""What the solver refuses before it starts to compute."""

from pushgate.errors import InputError, PhysicsError
from pushgate.model import checks

# The cost grows as the fifth power of the temperature.
MAX_TEMPERATURE = 2.0
MAX_PASS_SECONDS = 300.0


def check_temperature(temperature: float) -> None:
    """Raise InputError unless the Schrödinger solver can take this temperature."""
    temperature = checks.number("temperature", temperature)
    if temperature > MAX_TEMPERATURE:
        raise InputError(
            f"temperature must be at most {MAX_TEMPERATURE:g} for the Schrödinger equation, "
            f"which follows every thermally occupied state, got {temperature:.12g}"
        )


def check_cost(steps: int, states: int, shape: tuple[int, int], cause: str) -> None:
    """Raise PhysicsError, opening with `cause`, if one pass over the branches is too long.

    The seconds are those of a nominal core, so every machine refuses the same problems.
    """
    points = shape[0] * shape[1]
    seconds = steps * (1e-3 + points * (1e-6 + states * (2e-7 + 8e-9 * sum(shape))))
    if seconds > MAX_PASS_SECONDS:
        raise PhysicsError(
            f"{cause}: one pass of {steps:,} time steps for {states:,} Fock states on "
            f"{points:,} grid points would take about {seconds / 60:,.0f} minutes, and the limit "
            f"is {MAX_PASS_SECONDS / 60:g}; lower the temperature, or shorten or weaken the pulse"
        )
