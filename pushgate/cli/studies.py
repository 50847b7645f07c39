"""The commands about a whole study: init, run and figures."""

import argparse
import gc
import json
import os
import re
import shlex
from pathlib import Path

from pushgate.errors import InputError, StorageError
from pushgate.formats.files import check_writable, disk_is_full, write_text
from pushgate.model import checks, defaults

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; in a checkout it lies beside it.
_BUNDLE = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent


def init(folder: Path, example: str) -> None:
    examples = {path.stem: path for path in sorted(_BUNDLE.glob("workflow/examples/*.yaml"))}
    examples = {"paper": _BUNDLE / "config.yaml", **examples}
    checks.choice("--example", example, list(examples))
    config, profile = folder / "config.yaml", folder / "profiles/slurm/config.yaml"
    if folder.is_file():
        raise InputError(f"DIR must be a folder, but {folder} is a file")
    if config.exists():
        raise InputError(f"{config} exists already and is left as it is; choose another folder")
    write_text(config, examples[example].read_text(encoding="utf-8"))
    if not profile.exists():
        shipped = _BUNDLE / "workflow/profiles/slurm/config.yaml"
        write_text(profile, shipped.read_text(encoding="utf-8"))
    print(f"Wrote {config}. Edit it, then:\n  cd {shlex.quote(str(folder))} && pushgate run")


def run(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("pushgate run", add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="+", type=Path, default=[])
    parser.add_argument("--directory", "-d", type=Path, default=Path())
    parser.add_argument("--config", "-C", nargs="*", action="extend", default=[])
    ours, theirs = parser.parse_known_args(arguments)
    for entry in ours.config:
        if not re.match(r"[A-Za-z_]\w+=", entry):
            raise InputError(
                f"--config takes a top-level key and its value, as in 'grid={{G: 1e-3, tau: 5}}' "
                f"or tolerance=1e-8, got {entry!r}"
            )
    theirs += ["--config", *ours.config] if ours.config else []
    if not ours.configfile and not (ours.directory / "config.yaml").exists():
        raise InputError(
            f"there is no config.yaml in {ours.directory.absolute()}. "
            "Start a study with `pushgate init DIR`, or name a file with --configfile"
        )
    # Snakemake would meet these with a traceback.
    for folder in (".snakemake", "results"):
        check_writable(ours.directory.absolute() / folder / "write-test")

    # The imports make many objects and no garbage; collecting them would add a second.
    gc.disable()
    from snakemake.cli import main

    from pushgate.study.launch import CONFIG_VARIABLE

    gc.freeze()
    gc.enable()
    os.environ[CONFIG_VARIABLE] = json.dumps([str(path.absolute()) for path in ours.configfile])
    # The Snakefile takes a lock that dies with its process, so Snakemake's own is not needed.
    fixed = ["--snakefile", str(_BUNDLE / "Snakefile"), "--nolock", "--rerun-incomplete"]
    if not any(each.startswith(("--cores", "-c", "--jobs", "-j", "--profile")) for each in theirs):
        fixed += ["--cores", "all"]
    try:
        main([*fixed, f"--directory={ours.directory}", *theirs])
    except (SystemExit, OSError) as end:
        if getattr(end, "code", 1) and disk_is_full(Path("results/.jobs")):
            raise StorageError(
                f"cannot write to {Path('results').absolute()}: the disk is full. Free some space "
                "and run the same command again; finished results are kept."
            ) from None
        raise


def figures(folder: Path, formats: list[str], dpi: int) -> None:
    for each in formats:
        checks.choice("--format", each, defaults.ALL_FORMATS)
    checks.count("--dpi", dpi, *defaults.DPI_RANGE)
    from pushgate.study.presentation import present_folder

    for path in present_folder(folder, formats, dpi):
        print(path)
