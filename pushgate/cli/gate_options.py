"""The options of the commands about one gate, in the groups that those commands share."""

from pathlib import Path
from typing import Annotated

from pushgate.cli.options import Text, option, switch
from pushgate.model import defaults

_GATE, _LAB, _PULSE = "Gate", "Gate, in laboratory units", "Pulse"
_SIGNAL = "Pulse from an oscilloscope"
_NOISE, _OUTPUT = "Shot-to-shot noise (rms)", "Output"


class SetupFlags:
    setup: Annotated[
        Path | None,
        option("--setup", "A setup file; options add to it or override it.", _GATE, "FILE"),
    ] = None


class GateFlags:
    G: Annotated[Text, option("--G", "Nonlinearity of the push.", _GATE)] = None
    temperature: Annotated[Text, option("--temperature", "k_BT/ħω, or e.g. '240 µK'.", _GATE)] = (
        None
    )
    echo: Annotated[
        bool | None,
        switch("--echo/--no-echo", "Play the pulse twice, flipping the qubits between.", _GATE),
    ] = None


class TrapFlags:
    epsilon: Annotated[
        Text, option("--epsilon", f"Coulomb coupling; {defaults.EPSILON} if left out.", _GATE)
    ] = None
    a_over_d: Annotated[
        Text,
        option(
            "--a-over-d",
            f"Oscillator length over distance; {defaults.A_OVER_D} if left out.",
            _GATE,
        ),
    ] = None
    origin: Annotated[
        Text, option("--origin", "What d refers to: trap (if left out) or equilibrium.", _GATE, "O")
    ] = None
    ion: Annotated[Text, option("--ion", "Isotope, e.g. 40Ca+.", _LAB, "ION")] = None
    trap_frequency: Annotated[Text, option("--trap-frequency", "ω/2π, e.g. '5 MHz'.", _LAB)] = None
    distance: Annotated[
        Text, option("--distance", "Between two wells, e.g. '7 µm'; else the ions share one.", _LAB)
    ] = None


class Tolerance:
    tolerance: Annotated[
        Text, option("--tolerance", "Error allowed in the propagation.", _GATE)
    ] = None


class Laboratory:
    waist: Annotated[Text, option("--waist", "Beam waist; with --offset it gives G.", _LAB)] = None
    offset: Annotated[Text, option("--offset", "From the beam's centre to the ion.", _LAB)] = None
    mean_phonon_number: Annotated[
        Text, option("--mean-phonon-number", "In place of --temperature.", _LAB)
    ] = None


class PulseFlags:
    tau: Annotated[Text, option("--tau", "Width of a Gaussian: ωτ, or e.g. '0.24 µs'.", _PULSE)] = (
        None
    )
    amplitude: Annotated[
        Text, option("--amplitude", "Its height; the estimate for π if left out.", _PULSE)
    ] = None
    pulse: Annotated[
        Path | None, option("--pulse", "A pulse file, not a Gaussian.", _PULSE, "FILE")
    ] = None
    interpolation: Annotated[
        Text, option("--interpolation", "For that file: cubic, linear or constant.", _PULSE, "KIND")
    ] = None
    correct_phase: Annotated[
        bool, switch("--correct-phase", "Scale it to a phase of π.", _PULSE)
    ] = False


class Signal:
    column: Annotated[
        Text, option("--column", "The channel: its name or position.", _SIGNAL, "NAME")
    ] = None
    gain: Annotated[
        Text, option("--gain", "E.g. '2 aN/V'; needless with --correct-phase.", _SIGNAL)
    ] = None
    baseline: Annotated[
        Text,
        option("--baseline", "Subtract a level, e.g. '12 mV', or that at the 'ends'.", _SIGNAL),
    ] = None
    smooth: Annotated[
        Text, option("--smooth", "Fit a spline with knots this far apart, e.g. '20 ns'.", _SIGNAL)
    ] = None


class DesignFlags:
    duration: Annotated[str, option("--duration", "Of the whole gate: ωt, or e.g. '1 µs'.")]
    max_amplitude: Annotated[str, option("--max-amplitude", "Largest |f|, or e.g. '5 aN'.")]
    output: Annotated[Path, option("--output", "The pulse file to write.", metavar="FILE")]
    non_negative: Annotated[bool, switch("--non-negative", "Keep f ≥ 0.")] = False
    max_slew: Annotated[Text, option("--max-slew", "Largest |df/dt|, or '20 aN/µs'.")] = None
    target: Annotated[Text, option("--target", "Warn above this total_infidelity.")] = None
    segments: Annotated[
        int | None, option("--segments", "Make it of this many constant pieces.", None, "N")
    ] = None
    sample_rate: Annotated[
        Text, option("--sample-rate", "Make it of held samples, e.g. '250 MS/s'.")
    ] = None
    optimise_beat: Annotated[
        bool, switch("--optimise-beat", "Choose the beat frequency of a wave too.")
    ] = False
    start: Annotated[Path | None, option("--start", "Also try this pulse.", None, "FILE")] = None
    splines: Annotated[int | None, option("--splines", "Free coefficients.", None, "N")] = None
    starts: Annotated[int, option("--starts", "Random starts.", None, "N")] = defaults.DESIGN_STARTS
    seed: Annotated[int, option("--seed", "The same seed gives the same pulse.", None, "N")] = 0
    threads: Annotated[int | None, option("--threads", "All cores if left out.", None, "N")] = None


class NoiseFlags:
    noise_amplitude: Annotated[Text, option("--noise-amplitude", "Relative.", _NOISE)] = None
    noise_G: Annotated[Text, option("--noise-G", "Absolute.", _NOISE)] = None
    noise_trap_frequency: Annotated[Text, option("--noise-trap-frequency", "Relative.", _NOISE)] = (
        None
    )


class Json:
    json: Annotated[bool, switch("--json", "Print one JSON object.", _OUTPUT)] = False


class CrystalPlot:
    plot: Annotated[
        Path | None, option("--plot", "Plot the crystal with its modes.", _OUTPUT, "FILE")
    ] = None


class Plots:
    plot: Annotated[
        Path | None, option("--plot", "Plot the pulse and the trajectories.", _OUTPUT, "FILE")
    ] = None
    plot_modes: Annotated[
        Path | None, option("--plot-modes", "Plot each mode's loop and error.", _OUTPUT, "FILE")
    ] = None
    plot_filter: Annotated[
        Path | None,
        option("--plot-filter", "Plot filter functions over the spectra.", _OUTPUT, "FILE"),
    ] = None
    plot_sensitivity: Annotated[
        Path | None,
        option(
            "--plot-sensitivity", "Plot the effect of parameters that are off.", _OUTPUT, "FILE"
        ),
    ] = None
