"""The shape of the package, as docs/architecture.md gives it."""

import ast
import graphlib
import re
import subprocess
import sys
from collections import Counter

import pytest

from pushgate.defaults import MODELS
from pushgate.model.profiles import PROFILES
from pushgate.stages import all_stages
from running import ROOT, Study

SHARED = ("defaults", "errors", "versions", "messages", "loaders")
LAYERS = (
    *("model", "solvers", "budget", "control", "paper"),
    *("formats", "results", "figures", "stages", "study", "cli"),
)


PACKAGE = ROOT / "pushgate"
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in PACKAGE.rglob("*.py")
}


def imported(module):
    """Yield the module of pushgate that each import names, also in functions or only for types."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), f"{module} has a relative import"
            parent = getattr(node, "module", "")
            for alias in node.names:
                names = (f"{parent}.{alias.name}", parent or alias.name)
                yield from [name for name in names if name in TREES][:1]


def within(package):
    return [name for name in TREES if f"{name}.".startswith(f"pushgate.{package}.")]


def test_imports_run_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == set(LAYERS)
    for height, layer in enumerate(LAYERS):
        allowed = {*SHARED, *LAYERS[: height + 1]}
        if layer == "figures":
            allowed -= {"solvers", "budget", "control", "paper", "results"}
        for module in within(layer):
            used = {name.split(".")[1] for name in imported(module) if name != "pushgate"}
            assert used <= allowed, module


def test_no_files_import_each_other_in_a_circle():
    order = graphlib.TopologicalSorter({module: set(imported(module)) for module in TREES})
    assert set(order.static_order()) == set(TREES)


@pytest.mark.parametrize("model", ["gaussian", "weak", "master", "exact"])
def test_a_model_uses_no_other(model):
    others = {
        name
        for each in {"gaussian", "weak", "master", "exact"} - {model}
        for name in within(f"solvers.{each}")
    }
    for module in within(f"solvers.{model}"):
        assert not others & set(imported(module)), module


def compared(tree):
    """Yield the texts and the constants that stand in comparisons, or in patterns."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Compare):
            sides = [node.left, *node.comparators]
            for each in (item for side in sides for item in getattr(side, "elts", [side])):
                each = each.value if getattr(each, "attr", "") == "name" else each
                is_constant = getattr(each, "id", "").isupper()
                yield each.id if is_constant else getattr(each, "value", None)
        elif isinstance(node, ast.MatchValue):
            yield getattr(node.value, "value", None)


@pytest.mark.parametrize(
    ("names", "home"),
    [({*MODELS, "WEAK", "GAUSSIAN"}, "solvers.choice"), (set(PROFILES), "model.profiles")],
    ids=["models", "profiles"],
)
def test_names_are_compared_in_one_file(names, home):
    for name in names:
        assert name in compared(ast.parse(f"gate.kind in ('other', {name!r})"))
    asking = {module for module, tree in TREES.items() if names & set(compared(tree))}
    assert asking <= {f"pushgate.{home}"}


def test_the_commands_about_one_gate_need_no_stage():
    needed, pending = set(), {"pushgate.cli.gates"}
    while pending:
        needed |= pending
        pending = {name for module in pending for name in imported(module)} - needed
    assert not needed & {*within("stages"), *within("study")}


# The name of the question, the closed forms of the pair, and its size: two ions, or four rows.
THE_PAIR = re.compile(
    r"is_paper_pair|(model|gaussian|system|\))\.pair\b|kernels\.(branches|adjoint)\b"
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
