"""The shape of the package, as docs/architecture.md gives it."""

import ast
import re
import subprocess
import sys
from collections import Counter

from pushgate.stages import all_stages
from running import ROOT, Study

SHARED = ("errors", "versions", "messages", "loaders")
LAYERS = (
    *("model", "solvers", "budget", "control", "paper"),
    *("formats", "results", "figures", "stages", "study", "cli"),
)


def imported(path):
    """Yield the part of pushgate that each import names, also those inside functions."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                if (prefix + alias.name).startswith("pushgate."):
                    yield (prefix + alias.name).split(".")[1]


def test_imports_run_one_way():
    package = ROOT / "pushgate"
    assert {path.parent.name for path in package.glob("*/__init__.py")} == set(LAYERS)
    for height, layer in enumerate(LAYERS):
        allowed = {*SHARED, *LAYERS[: height + 1]}
        if layer == "figures":
            allowed -= {"solvers", "budget", "control", "paper"}
        for path in (package / layer).rglob("*.py"):
            assert set(imported(path)) <= allowed, path


# The name of the question, the closed forms of the pair, and its size: two ions, or four rows.
THE_PAIR = re.compile(
    r"is_paper_pair|(model|dynamics|system|\))\.pair\b|kernels\.(branches|adjoint)\b"
    r"|(masses|coordinates|rows|frequencies|count)\b[\w.()\[\]]* *(==|!=) *(2\b|4\b|\(1, 1\))"
)


def test_only_three_layers_ask_for_the_pair_of_the_paper():
    for layer in set(LAYERS) - {"model", "solvers", "paper"}:
        for path in (ROOT / "pushgate" / layer).rglob("*.py"):
            assert not (asked := THE_PAIR.search(path.read_text(encoding="utf-8"))), (path, asked)


def test_no_two_classes_have_one_name():
    """Each kernel has its own Workspace, which never leaves it."""
    sources = (path.read_text(encoding="utf-8") for path in (ROOT / "pushgate").rglob("*.py"))
    names = Counter(
        name for text in sources for name in re.findall(r"^class ([A-Z]\w*)", text, re.M)
    )
    assert {name for name, count in names.items() if count > 1} <= {"Workspace"}


def test_a_study_treats_the_pair_of_the_paper_like_its_mirror_image(tmp_path):
    """Only the formulas of the paper tell them apart, however else one might ask."""
    stages = {name: {} for name in ("trajectories", "phase_correction", "modes")}
    stages["grid"] = {"G": 1e-3, "tau": 4, "temperature": 1}
    made = []
    for name, targets in (("pair", [1, 2]), ("mirrored", [2, 1])):
        study = Study(tmp_path / name)
        steps = study.work_off(stages | {"gate": {"targets": targets}})
        files = study.results.glob("*.nc")
        made.append({*steps, *((f.stem, each) for f in files for each in study.load(f.stem))})
    assert made[0] ^ made[1] == {("errors", "breathing_estimate"), ("trajectories", "well")}


def test_planning_loads_neither_numba_nor_xarray_nor_matplotlib():
    script = """
import sys, warnings
from pathlib import Path
import pushgate.study.launch
from pushgate.formats.config_file import read_config
from pushgate.study.config import check_study
from pushgate.study.plan import plan_jobs
for path in sys.argv[1:]:
    plan_jobs(check_study(read_config([Path(path)], {})))
print(*{"numba", "xarray", "matplotlib"} & set(sys.modules))
"""
    stored = ROOT / "tests/data/format-1"
    configs = [stored / "config.yaml", *ROOT.glob("workflow/examples/*.yaml")]
    command = [sys.executable, "-c", script, *configs]
    assert subprocess.check_output(command, cwd=stored, text=True).split() == []


def test_each_step_has_a_rule_in_the_file_of_its_stage():
    for name, stage in all_stages().items():
        rules = (ROOT / f"workflow/rules/{name}.smk").read_text(encoding="utf-8")
        assert re.findall(r"^rule (\w+):", rules, re.M) == list(stage.steps)
