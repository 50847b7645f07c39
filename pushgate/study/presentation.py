"""The step that makes figures and tables, from the aggregates alone."""

import pkgutil
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from pushgate.errors import InputError
from pushgate.figures.catalogue import Group
from pushgate.formats import datasets
from pushgate.formats.files import replacing, write_text
from pushgate.stages import all_groups
from pushgate.stages.common.jobs import RESULTS
from pushgate.stages.common.task import Task


def present(task: Task) -> None:
    sources = {path.stem: path for path in task.job.input_paths}
    list(_make(all_groups()[task["group"]], sources, RESULTS, task["formats"], task["dpi"]))


def present_folder(folder: Path, formats: Sequence[str], dpi: int) -> Iterator[Path]:
    """Make all that the aggregates in `folder` allow, and yield each file once it is written."""
    found = {path.stem: path for path in folder.glob("*.nc")}
    groups = [group for group in all_groups().values() if group.result in found]
    if not groups:
        raise InputError(f"{folder} must hold result files such as errors.nc, and it has none")
    for group in groups:
        sources = {name: found[name] for name in (group.result, *group.also_reads) if name in found}
        yield from _make(group, sources, folder, formats, dpi)


def save_figure(figure: Any, path: Path, dpi: int) -> None:
    from pushgate.figures.style import save

    with replacing(path) as aside:
        save(figure, aside, path.suffix[1:].lower(), dpi)


def _make(
    group: Group, sources: dict[str, Path], folder: Path, formats: Sequence[str], dpi: int
) -> Iterator[Path]:
    loaded = {name: datasets.load(path) for name, path in sources.items()}
    dataset = loaded.pop(group.result)
    axes = {str(name): range(size) for name, size in dataset.sizes.items()}
    for product in group.products_for(axes):
        made = pkgutil.resolve_name(f"pushgate.figures.{product.maker}")(dataset, **loaded)
        for path in (folder / each for each in product.paths(formats)):
            if product.is_table:
                write_text(path, made.as_csv() if path.suffix == ".csv" else made.as_markdown())
            else:
                save_figure(made, path, dpi)
            yield path
