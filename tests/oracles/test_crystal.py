"""The second implementation against the reference cases, so that it can judge other setups."""

import pytest

from apparatus import APPARATUS, EXPECTED
from oracles import crystal_oracle
from pushgate import GaussianPulse, read_pulse, read_setup


@pytest.mark.long
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case.split()[1])
def test_the_oracle_gives_the_reference_values(case):
    words, expected = case.removesuffix("--correct-phase").split(), dict(EXPECTED[case])
    options = dict(zip((word.removeprefix("--") for word in words[::2]), words[1::2], strict=True))
    shape = {name: options[name] for name in ("G", "waist", "offset") if name in options}
    setup = read_setup(APPARATUS / options["setup"], **shape)
    if "pulse" in options:
        pulse = read_pulse(APPARATUS / options["pulse"])
    else:
        pulse = GaussianPulse(float(options["tau"]), expected.pop("amplitude"))
    temperature = float(options.get("temperature", 0))
    found = crystal_oracle.budget(setup.gate, pulse, temperature, setup.environment)
    assert found["gate_phase"] == pytest.approx(expected.pop("gate_phase"), rel=1e-7)
    # The amplitude has nine digits, which leaves fewer for a phase error near zero.
    assert found["phase_error"] == pytest.approx(expected.pop("phase_error"), rel=2e-4, abs=1e-13)
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-4, abs=0)
