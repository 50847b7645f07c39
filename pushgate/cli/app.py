"""The commands and their options. The work is imported on use, so that --help starts at once."""

from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import typer

from pushgate.cli import options as o
from pushgate.model import defaults
from pushgate.study.messages import plain_messages
from pushgate.versions import PACKAGE_VERSION

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main() -> None:
    with plain_messages():
        app(prog_name="pushgate")


def _examples(*commands: str) -> str:
    return "\n\n".join(["Examples:", *(f"pushgate {command}" for command in commands)])


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"pushgate {PACKAGE_VERSION}")
        raise typer.Exit


@app.callback(
    epilog=_examples("evaluate --G 2e-3 --tau 7.5 --temperature 1", "init study", "run --cores 2")
)
def _pushgate(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Error budgets and pulse design for the trapped-ion pushing gate."""


@app.command(
    epilog=_examples(
        "evaluate --G 2e-3 --tau 7.5 --temperature 1 --correct-phase",
        "evaluate --G 2e-3 --pulse pulse.csv --temperature 1 --plot gate.png",
        "evaluate --ion 40Ca+ --trap-frequency 5MHz --distance 7um --waist 2um --offset 0.8um "
        "--tau 0.24us --temperature 240uK",
    )
)
def evaluate(
    G: o.Nonlinearity = None,
    temperature: o.Temperature = None,
    epsilon: o.Epsilon = None,
    a_over_d: o.AOverD = None,
    origin: o.Origin = defaults.ORIGIN,
    echo: o.Echo = False,
    tolerance: o.Tolerance = None,
    tau: o.Tau = None,
    amplitude: o.Amplitude = None,
    pulse: o.PulseFile = None,
    interpolation: o.Interpolation = None,
    correct_phase: o.CorrectPhase = False,
    ion: o.Ion = None,
    trap_frequency: o.TrapFrequency = None,
    distance: o.Distance = None,
    waist: o.Waist = None,
    offset: o.Offset = None,
    mean_phonon_number: o.Phonons = None,
    noise_amplitude: o.AmplitudeNoise = None,
    noise_G: o.NonlinearityNoise = None,
    noise_trap_frequency: o.FrequencyNoise = None,
    json: o.Json = False,
    plot: o.Plot = None,
    plot_sensitivity: o.PlotSensitivity = None,
) -> None:
    """Print the error budget of one pulse, and what reduces its largest term."""
    given = SimpleNamespace(**locals())
    from pushgate.cli import gates

    gates.evaluate(given)


@app.command(
    epilog=_examples(
        "verify --G 2e-3 --tau 7.5 --temperature 0.4",
        "verify --G 2e-3 --pulse pulse.csv --temperature 0.4 --json",
    )
)
def verify(
    G: o.Nonlinearity = None,
    temperature: o.Temperature = None,
    epsilon: o.Epsilon = None,
    a_over_d: o.AOverD = None,
    origin: o.Origin = defaults.ORIGIN,
    echo: o.Echo = False,
    tolerance: o.Tolerance = None,
    tau: o.Tau = None,
    amplitude: o.Amplitude = None,
    pulse: o.PulseFile = None,
    interpolation: o.Interpolation = None,
    correct_phase: o.CorrectPhase = False,
    ion: o.Ion = None,
    trap_frequency: o.TrapFrequency = None,
    distance: o.Distance = None,
    waist: o.Waist = None,
    offset: o.Offset = None,
    mean_phonon_number: o.Phonons = None,
    json: o.Json = False,
) -> None:
    """Check an infidelity against the two-body Schrödinger equation."""
    given = SimpleNamespace(**locals())
    from pushgate.cli import gates

    gates.verify(given)


@app.command(
    epilog=_examples(
        "design --G 2e-3 --temperature 1 --duration 30 --max-amplitude 12 --output pulse.csv",
        "design --G 2e-3 --temperature 1 --duration 30 --max-amplitude 12 --non-negative --echo "
        "--noise-amplitude 1e-3 --output pulse.csv",
    )
)
def design(
    duration: Annotated[str, o.option("--duration", "Of the whole gate: ωt, or e.g. '1 µs'.")],
    max_amplitude: Annotated[str, o.option("--max-amplitude", "Largest |f|, or e.g. '5 aN'.")],
    output: Annotated[Path, o.option("--output", "The pulse file to write.", metavar="FILE")],
    non_negative: Annotated[bool, o.switch("--non-negative", "Keep f ≥ 0.")] = False,
    max_slew: Annotated[o.Text, o.option("--max-slew", "Largest |df/dt|, or '20 aN/µs'.")] = None,
    target: Annotated[o.Text, o.option("--target", "Warn above this infidelity.")] = None,
    start: Annotated[Path | None, o.option("--start", "Also try this pulse.", None, "FILE")] = None,
    splines: Annotated[int | None, o.option("--splines", "Free coefficients.", None, "N")] = None,
    starts: Annotated[
        int, o.option("--starts", "Random starts.", None, "N")
    ] = defaults.DESIGN_STARTS,
    seed: Annotated[int, o.option("--seed", "The same seed gives the same pulse.", None, "N")] = 0,
    G: o.Nonlinearity = None,
    temperature: o.Temperature = None,
    epsilon: o.Epsilon = None,
    a_over_d: o.AOverD = None,
    origin: o.Origin = defaults.ORIGIN,
    echo: o.Echo = False,
    ion: o.Ion = None,
    trap_frequency: o.TrapFrequency = None,
    distance: o.Distance = None,
    waist: o.Waist = None,
    offset: o.Offset = None,
    mean_phonon_number: o.Phonons = None,
    noise_amplitude: o.AmplitudeNoise = None,
    noise_G: o.NonlinearityNoise = None,
    noise_trap_frequency: o.FrequencyNoise = None,
    json: o.Json = False,
    plot: o.Plot = None,
    plot_sensitivity: o.PlotSensitivity = None,
) -> None:
    """Find the pulse with the least error within your limits, and write it to a file."""
    given = SimpleNamespace(**locals())
    from pushgate.cli import gates

    gates.design(given)


@app.command(epilog=_examples("init study", "init my-trap --example calcium"))
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the study will live.")],
    example: Annotated[
        str, o.option("--example", "paper, minimal, calcium or speed-limit.", metavar="NAME")
    ] = "paper",
) -> None:
    """Start a study: write a config.yaml and a SLURM profile to edit."""
    from pushgate.cli import studies

    studies.init(folder, example)


@app.command(
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
    options_metavar="[Snakemake's options]",
    epilog=_examples(
        "run",
        "run --dry-run",
        "run --config 'grid={tau: 6}'",
        "run --profile profiles/slurm",
        "run --report report.html",
    ),
)
def run(context: typer.Context) -> None:
    """Run the study in the current folder, or continue it.

    All options go to Snakemake; `snakemake --help` lists them.
    """
    from pushgate.cli import studies

    studies.run(context.args)


@app.command(epilog=_examples("figures", "figures copied-results --format svg"))
def figures(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Holds the .nc files.")] = Path(
        "results"
    ),
    formats: Annotated[
        list[str] | None, o.option("--format", "png, pdf or svg; may be repeated.", None, "KIND")
    ] = None,
    dpi: Annotated[int, o.option("--dpi", "Resolution of PNG.", None, "N")] = defaults.FIGURE_DPI,
) -> None:
    """Rebuild figures and tables from aggregated NetCDF files alone, without a config."""
    from pushgate.cli import studies

    studies.figures(folder, formats or list(defaults.FIGURE_FORMATS), dpi)
