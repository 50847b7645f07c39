"""The errors of the user's own pulse files."""

from pushgate.figures.catalogue import Product, group
from pushgate.formats.variables import Variables
from pushgate.stages.common.fields import PulseFiles
from pushgate.stages.common.jobs import Job
from pushgate.stages.common.planner import Planner, samples
from pushgate.stages.common.points import Arrays, in_chunks, on_axes, part_of
from pushgate.stages.common.sections import OverTemperature
from pushgate.stages.common.stage import Stage
from pushgate.stages.common.task import Task


class Pulses(OverTemperature):
    files: PulseFiles

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("G", "temperature")


def _plan(stage: Planner) -> list[Job]:
    from pushgate.formats.pulse_file import warn_of_other_echo

    files, axes = stage.section.files, stage.axes
    for path in files:
        warn_of_other_echo(path, stage.gate.echo)
    runs = [
        Job("score_file", {"pulse": [name], **axes}, stage.physics | {"pulse": samples(pulse)})
        for name, pulse in files.items()
    ]
    settings = {run.axes["pulse"][0]: run.identity for run in runs}
    return [*runs, stage.aggregate(stage.name, {"pulse": list(files), **axes}, runs, settings)]


def score_file(task: Task) -> Variables:
    from pushgate.dynamics.propagation import points_of
    from pushgate.fidelity.scoring import score_points

    gate, pulse, temperatures = task.gate(), task.pulse("pulse"), task.axis("temperature")
    assert pulse is not None
    points = points_of(task.axis("G"))

    def work(part: slice) -> Arrays:
        chunk = part_of(points, part)
        return score_points(gate, pulse, chunk, temperatures, None, task["tolerance"])

    scores = in_chunks(work, points.G.size, task.threads, temperatures.size)
    return on_axes(scores, ("pulse", "G"), (1, points.G.size))


STAGE = Stage(
    section=Pulses,
    plan=_plan,
    steps=(score_file,),
    meanings={
        "pulse": ("pulse file", "1"),
    },
    groups={
        "pulses": group(
            "pulses",
            Product("pulse_files", "curves:pulse_files"),
            Product("pulse_files", "tables:pulse_files"),
        ),
    },
)
