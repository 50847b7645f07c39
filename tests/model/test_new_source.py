"""A source that is entered as docs/architecture.md says, in a process whose table has it."""

import json
import re
import subprocess
import sys

import pytest
from pytest import approx

from running import ROOT

# Reads sources.py with the entry of the docs in its table, and changes nothing else.
WITH_THE_ENTRY = """
import contextlib, importlib.machinery, io, json, sys

usual = importlib.machinery.SourceFileLoader.get_code
def get_code(self, name):
    if name != "pushgate.model.sources":
        return usual(self, name)
    text = self.get_source(name).replace("\\n}\\nSOURCES", "\\n" + sys.argv[1] + "}\\nSOURCES")
    return compile(text, self.path, "exec")
importlib.machinery.SourceFileLoader.get_code = get_code

import pathlib, pushgate, running
from pushgate.cli.app import main

found, quiet = {}, pushgate.Environment(phonons=0)
noisy = pushgate.Environment(phonons=0, gradient_heating_rate="3000 /s")
trap = {"ion": "40Ca+", "trap_frequency": "1.2 MHz"}
ms = {"profile": "ms", "wave": {"period": "729 nm", "mode": 2, "detuning": "21 kHz"}}
gates = {"weak": (ms, "50 us", "600 kHz"), "gaussian": ({"signs": (1, 1)}, 30, 30)}
for model, (keys, *limits) in gates.items():
    gate = pushgate.Trap(**trap).gate(**keys)
    pulses = [
        pushgate.design(gate, None, *limits, environment=each, starts=3, target=1).pulse
        for each in (quiet, noisy)
    ]
    same = pushgate.Environment(phonons=0, heating_rate=[0, 3000 / 3**0.5])
    found[model] = [
        vars(pushgate.evaluate(gate, pulse, environment=each))
        for pulse, each in ((pulses[0], noisy), (pulses[1], noisy), (pulses[0], same))
    ]

setup = {"gate": trap | ms, "environment": {"phonons": 0, "gradient_heating_rate": "3000 /s"}}
study = running.Study(pathlib.Path.cwd())
scan = {"environment.gradient_heating_rate": ["100 /s", "300 /s"]}
grid = {"duration": "50 us", "ramp": "2.5 us"}
study.work_off(setup | {"grid": grid, "scan": scan}, draw=["breathing_and_infidelity"])
found["scan"] = study.load("errors")["gradient_error"].values.ravel().tolist()
found["table"] = "".join(file.read_text() for file in study.results.glob("tables/*.csv"))

sys.argv = "pushgate evaluate --setup config.yaml --duration 50us --ramp 2.5us".split()
with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.suppress(SystemExit):
    main()
pathlib.Path("found.json").write_text(json.dumps(found | {"report": out.getvalue()}))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
    (entry,) = re.findall(r'^```py\n("gradient_error".*?)^```', page, re.MULTILINE | re.DOTALL)
    folder = tmp_path_factory.mktemp("source")
    script = f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n{WITH_THE_ENTRY}"
    done = subprocess.run([sys.executable, "-c", script, entry], cwd=folder, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return json.loads((folder / "found.json").read_text())


pytestmark = pytest.mark.xdist_group("new source")


@pytest.mark.parametrize("model", ["weak", "gaussian"])
def test_it_is_in_the_budget_and_a_design_lowers_it(found, model):
    unaware, aware, as_heating = found[model]
    assert unaware["model"] == model
    # A force on the stretch mode alone heats that mode, at 1/√3 of the rate of one ion.
    assert unaware["gradient_error"] == approx(as_heating["heating_error"], rel=1e-6)
    assert unaware["total_infidelity"] == approx(as_heating["total_infidelity"], rel=1e-6)
    assert aware["gradient_error"] < 0.7 * unaware["gradient_error"]
    assert aware["total_infidelity"] < 0.7 * unaware["total_infidelity"]


def test_it_is_in_a_scan(found):
    low, high = found["scan"]
    assert high == approx(3 * low) and low > 1e-4
    assert "gradient_error" in found["table"]


def test_it_is_in_the_report(found):
    report = " ".join(found["report"].split())
    assert f"gradient_error {10 * found['scan'][1]:.3e}" in report
    assert "The largest term is the gradient error. Move the ions away" in report
