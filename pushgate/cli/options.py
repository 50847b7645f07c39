"""The options that commands share. Numbers arrive as text, since they may carry a unit."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pushgate.model import defaults

_GATE, _LABORATORY, _PULSE = "Gate", "Gate, in laboratory units", "Pulse"
_NOISE, _OUTPUT = "Shot-to-shot noise (rms)", "Output"


def option(flag: str, text: str, panel: str | None = None, metavar: str = "X") -> Any:
    return typer.Option(flag, help=text, rich_help_panel=panel, metavar=metavar)


def switch(flag: str, text: str, panel: str | None = None) -> Any:
    return option(flag, text, panel, "")


def output(flag: str, text: str) -> Any:
    return option(flag, text, _OUTPUT, "FILE")


Text = str | None
Nonlinearity = Annotated[Text, option("--G", "Nonlinearity of the push.", _GATE)]
Temperature = Annotated[Text, option("--temperature", "k_BT/ħω, or e.g. '240 µK'.", _GATE)]
Epsilon = Annotated[
    Text, option("--epsilon", f"Coulomb coupling; {defaults.EPSILON} if left out.", _GATE)
]
AOverD = Annotated[
    Text,
    option(
        "--a-over-d", f"Oscillator length over distance; {defaults.A_OVER_D} if left out.", _GATE
    ),
]
Origin = Annotated[str, option("--origin", "What d refers to: trap or equilibrium.", _GATE, "O")]
Echo = Annotated[
    bool, switch("--echo", "Play the pulse twice, flipping the qubits between.", _GATE)
]
Tolerance = Annotated[Text, option("--tolerance", "Error allowed in the propagation.", _GATE)]

Ion = Annotated[Text, option("--ion", "Isotope, e.g. 40Ca+.", _LABORATORY, "ION")]
TrapFrequency = Annotated[Text, option("--trap-frequency", "ω/2π, e.g. '5 MHz'.", _LABORATORY)]
Distance = Annotated[Text, option("--distance", "Between the ions, e.g. '7 µm'.", _LABORATORY)]
Waist = Annotated[Text, option("--waist", "Beam waist; with --offset it gives G.", _LABORATORY)]
Offset = Annotated[Text, option("--offset", "From the beam's centre to the ion.", _LABORATORY)]
Phonons = Annotated[Text, option("--mean-phonon-number", "In place of --temperature.", _LABORATORY)]

Tau = Annotated[Text, option("--tau", "Width of a Gaussian: ωτ, or e.g. '0.24 µs'.", _PULSE)]
Amplitude = Annotated[
    Text, option("--amplitude", "Its height; the estimate for π if left out.", _PULSE)
]
PulseFile = Annotated[
    Path | None, option("--pulse", "A pulse file, not a Gaussian.", _PULSE, "FILE")
]
Interpolation = Annotated[
    Text, option("--interpolation", "For that file: cubic, linear or constant.", _PULSE, "KIND")
]
CorrectPhase = Annotated[bool, switch("--correct-phase", "Scale it to a phase of π.", _PULSE)]

AmplitudeNoise = Annotated[Text, option("--noise-amplitude", "Relative.", _NOISE)]
NonlinearityNoise = Annotated[Text, option("--noise-G", "Absolute.", _NOISE)]
FrequencyNoise = Annotated[Text, option("--noise-trap-frequency", "Relative.", _NOISE)]

Json = Annotated[bool, switch("--json", "Print one JSON object.", _OUTPUT)]
Plot = Annotated[Path | None, output("--plot", "Plot the pulse and the trajectories.")]
PlotSensitivity = Annotated[
    Path | None, output("--plot-sensitivity", "Plot the effect of parameters that are off.")
]
