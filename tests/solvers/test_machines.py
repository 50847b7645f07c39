"""Other machines: their encodings, their missing modules, their processors and their disks."""

import importlib
import inspect
import io
import os
import pkgutil
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from numba.extending import is_jitted
from packaging.requirements import Requirement
from packaging.version import Version

from pushgate.cli.app import main
from running import DATA, ROOT, pushgate

POINT = ["--G", "2e-3", "--tau", "7.5", "--temperature", "0"]
COMMANDS = ["evaluate", "verify", "design", "modes", "init", "run", "figures"]


def python(code, **environment):
    environment = os.environ | {name: str(value) for name, value in environment.items()}
    done = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=900
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.parametrize("encoding", ["cp1252", "ascii", "cp932"])
def test_no_command_crashes_in_a_narrow_encoding(monkeypatch, tmp_path, encoding):
    monkeypatch.chdir(tmp_path)

    def printed(*arguments, code=0):
        stream = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        for name, value in (("stdout", stream), ("stderr", stream), ("argv", ["", *arguments])):
            monkeypatch.setattr(sys, name, value)
        with pytest.raises(SystemExit) as end:
            main()
        assert end.value.code == code
        return stream.buffer.getvalue().decode(encoding)

    for command in ([], *([each] for each in COMMANDS)):
        text = printed(*command, "--help")
        assert "Examples" in text
        assert "\\u" not in text
    budget = printed("evaluate", *POINT)
    assert ("0.834" in budget, "\\u" in budget) == (True, False)
    assert ("π" if encoding == "cp932" else " pi") in budget
    assert "\\U0001f52c" in printed("init", "🔬")
    assert "no such file" in printed("evaluate", *POINT[:2], *POINT[4:], "--pulse=π🔬", code=2)


def test_everything_imports_and_a_gate_is_rated_without_posix(tmp_path):
    root = Path(sys.modules["pushgate"].__file__).parent
    modules = [each.name for each in pkgutil.walk_packages([str(root)], "pushgate.")]
    modules = [name for name in modules if not name.endswith("__main__")]
    line = ["pushgate", "evaluate", *POINT, "--plot", str(tmp_path / "gate.svg")]
    # Libraries choose by the platform's name, which cannot be changed, so only pushgate is denied.
    done = python(f"""
import builtins, importlib, os, sys
usual = builtins.__import__
def guarded(name, scope=None, *rest, **options):
    if name in ("fcntl", "resource", "pwd", "grp", "termios"):
        assert not (scope or {{}}).get("__name__", "").startswith("pushgate"), scope["__name__"]
    return usual(name, scope, *rest, **options)
builtins.__import__ = guarded
for name in ("sched_getaffinity", "killpg", "getpgid", "setsid", "symlink", "statvfs", "fork"):
    delattr(os, name)
for name in {modules}:
    importlib.import_module(name)
sys.argv = {line}
sys.modules["pushgate.cli.app"].main()
""")
    assert "infidelity" in done.stdout


def test_kernels_call_only_what_is_compiled():
    """Plain Python compiles only after the import that gives it a stand-in, as formulas have."""
    plain = set()
    for path in (ROOT / "pushgate").rglob("*.py"):
        if path.parent.name in ("kernels", "compiled"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            for part in filter(is_jitted, vars(importlib.import_module(name)).values()):
                if any(
                    map(inspect.isfunction, inspect.getclosurevars(part.py_func).globals.values())
                ):
                    plain.add(name)
    assert plain == {"pushgate.solvers.gaussian.kernels.profiles"}


@pytest.mark.long
def test_a_slow_gate_can_be_the_first_thing_that_an_install_compiles(tmp_path):
    line = ["", "evaluate", "--setup", str(DATA / "slow/ms.yaml"), "--duration=50us", "--ramp=2us"]
    code = f"import sys, pushgate.cli.app; sys.argv = {line}; pushgate.cli.app.main()"
    done = python(code, NUMBA_CACHE_DIR=tmp_path)
    assert ("Compiling" in done.stderr, "total_infidelity" in done.stdout) == (True, True)


@pytest.fixture
def tiny(tmp_path):
    """Return a function that runs a small kernel in a new process."""
    (tmp_path / "source").mkdir()
    (tmp_path / "source/tiny.py").write_text(
        "from pushgate.solvers.compiled.compiler import kernel\n"
        "@kernel\ndef twice(x):\n    return 2 * x\n"
    )

    def run(before="", first="", **environment):
        code = f"""
import logging, sys
logging.basicConfig(level="INFO")
sys.dont_write_bytecode = True
sys.path.append({str(tmp_path / "source")!r})
{first}
import tiny
{before}
assert (tiny.twice(2), tiny.twice(0.25)) == (4, 0.5)
"""
        return python(code, NUMBA_CACHE_DIR=tmp_path / "cache", **environment).stderr

    return run


def test_kernels_are_kept_by_processor_and_mended_if_damaged(tiny, tmp_path):
    assert tiny().count("Compiling") == 1
    assert tiny() == ""
    files = list(tmp_path.glob("cache/*/*.nbc"))
    assert len(files) == 2
    files[0].write_bytes(files[0].read_bytes()[:100])
    assert "Compiling" in tiny()
    assert "Compiling" in tiny(NUMBA_CPU_NAME="generic")
    assert len({file.parent for file in tmp_path.glob("cache/**/*.nbc")}) == 2


def test_a_cache_that_cannot_be_written_costs_only_time(tiny, tmp_path):
    no_room = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"
    assert tiny(no_room).count("cannot keep the compiled kernels") == 1
    assert not list(tmp_path.glob("cache/*/*"))


@pytest.mark.parametrize(
    "part", ["compiler.CompileResult._reduce", "codegen.get_host_cpu_features"]
)
def test_a_numba_without_a_private_part_costs_only_the_cache(tiny, tmp_path, part):
    # Numba's first compilation needs the second part itself.
    removal = f"import numba; numba.njit(lambda: 0)(); del numba.core.{part}"
    assert tiny(first=removal).count("lacks a part that the cache needs") == 1
    assert not list(tmp_path.glob("cache/*/*"))


def test_a_numba_that_cannot_load_kept_kernels_says_so(tiny):
    tiny()
    removal = "import numba; del numba.core.compiler.CompileResult._rebuild"
    assert tiny(removal).count("lacks a part that the cache needs") == 1


def test_without_the_compiler_a_command_says_what_to_change():
    done = pushgate("evaluate", *POINT, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, ok=False)
    assert done.returncode == 2
    assert done.stderr.startswith("error: NUMBA_DISABLE_JIT must be 0 or unset")


def test_the_requirements_keep_out_versions_that_are_untested_or_known_to_fail():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    allowed = {each.name: each.specifier for each in map(Requirement, project["dependencies"])}
    pins = dict(re.findall(r"(?m)^(\w+)==([\d.]+)$", (ROOT / "constraints.txt").read_text()))
    for name in ("numba", "snakemake"):
        tested = Version(pins[name])
        assert tested in allowed[name]
        assert f"{tested.major}.{tested.minor + 1}" not in allowed[name]
    assert "3.4" not in allowed["threadpoolctl"]


def kernels_after(module, *arguments):
    """Run a module; return how many forms of each kernel it used, and what it imported."""
    done = python(f"""
import importlib, pkgutil, runpy, sys, pushgate
from pushgate.solvers.compiled.cache import KernelCache
sys.argv[1:] = {arguments}
try:
    runpy.run_module({module!r}, run_name="__main__")
except SystemExit as end:
    assert not end.code
print("libraries", *sys.modules)
for module in pkgutil.walk_packages(pushgate.__path__, "pushgate."):
    if ".kernels." in module.name:
        for name, each in vars(importlib.import_module(module.name)).items():
            if isinstance(getattr(each, "_cache", None), KernelCache):
                print("kernel", name, len(each.signatures))
""")
    counts = {name: int(n) for name, n in re.findall(r"(?m)^kernel (\w+) (\d+)", done.stdout)}
    return counts, set(re.search(r"(?m)^libraries .*", done.stdout)[0].split())


def test_the_warm_up_reaches_every_kernel():
    counts, _ = kernels_after("pushgate.cli.warm_up", "--all")
    assert {"sweep_backward", "sweep_forward", "advance_crystal"} < set(counts)
    assert [name for name, count in counts.items() if not count] == []
    # For two modes, and for any number.
    assert counts["find_generators"] == 2


def test_the_papers_gate_loads_only_what_it_needs():
    counts, modules = kernels_after("pushgate", "evaluate", *POINT)
    assert counts["advance"] == counts["find_generators"] == 1
    assert counts["advance_crystal"] == counts["sweep_forward"] == counts["find_covariances"] == 0
    heavy = {"pint", "xarray", "matplotlib", "scipy.optimize", "scipy.interpolate"}
    assert not modules & heavy
