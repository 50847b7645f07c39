"""Phase correction, calibration and design reach an angle with its sign, or say what would."""

import itertools
import math

import pytest
from pytest import approx

from pushgate import (
    Gate,
    PushgateError,
    PushgateWarning,
    calibrate,
    correct_phase,
    design,
    evaluate,
    krotov,
    read_setup,
    verify,
)
from running import DATA, with_warnings


def slow(name, **gate):
    return read_setup(DATA / f"slow/{name}.yaml", **gate)


@pytest.mark.parametrize(
    ("name", "model"), [("ms", "weak"), ("light-shift", "weak"), ("light-shift", "gaussian")]
)
def test_scaling_gives_the_angle_in_each_model(name, model):
    angle, length = (0.3, "50 us") if name == "ms" else (-0.3, "103 us")
    setup = slow(name, angle=angle)
    state = {"environment": setup.environment, "model": model}
    pulse = correct_phase(setup.gate, setup.gate.flat(length, "2 us"), **state).pulse
    found = evaluate(setup.gate, pulse, **state)
    assert found.gate_phase == approx(2 * angle, rel=0.03)
    assert found.phase_error < 1e-9


def test_calibration_gives_the_angle():
    setup = slow("ms", angle="pi/8")
    found = calibrate(setup.gate, setup.gate.flat("50 us", "2.5 us"), environment=setup.environment)
    budget = evaluate(found.gate, found.pulse, environment=setup.environment)
    assert budget.gate_phase == approx(math.pi / 4, abs=1e-3)
    assert budget.total_infidelity < 1e-6


@pytest.mark.parametrize("way", [{"strengths": (1, -1)}, {"wave": {"detuning": "-21.053 kHz"}}])
def test_the_ways_to_the_other_sign_lead_there(way):
    gate = slow("ms", angle="-pi/8").gate
    for tune in (correct_phase, lambda *gate_and_pulse: calibrate(*gate_and_pulse, 0)):
        with pytest.raises(PushgateError, match=r"other sign.*`strengths`.*other side of mode 1"):
            tune(gate, gate.flat("50 us", "2.5 us"))
    gate = slow("ms", angle="-pi/8", **way).gate
    pulse = correct_phase(gate, gate.flat("50 us", "2.5 us")).pulse
    assert evaluate(gate, pulse, 0).total_infidelity < 1e-5


def test_along_z_an_angle_and_pi_more_make_one_gate():
    with pytest.raises(PushgateError, match=r"`signs`\. An angle of 7π/8 also makes this gate"):
        correct_phase(Gate(angle="-pi/8"), Gate().gaussian(9))
    for angle, asked in (("7pi/8", "-pi/8"), ("-pi/2", "-pi/2")):
        pulse = correct_phase(Gate(angle=angle), Gate().gaussian(9)).pulse
        assert evaluate(Gate(angle=asked), pulse, 0).infidelity < 1e-6


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:this pulse cancels the carrier")
@pytest.mark.parametrize("angle", [math.pi / 8, -math.pi / 2])
@pytest.mark.parametrize(("name", "duration"), [("ms", "50 us"), ("light-shift", "100 us")])
def test_designs_replay_in_the_schrodinger_equation(name, duration, angle):
    setup = slow(name, angle=angle)
    state = {"environment": setup.environment}
    found, said = with_warnings(
        design, setup.gate, None, duration, "300 kHz", modulation="both", **state
    )
    assert found.budget.gate_phase == approx(2 * angle, rel=0.01)
    exact = verify(setup.gate, found.pulse, **state)
    assert exact.schrodinger_infidelity < 1e-4
    # A third of the true term is half of the one that is given.
    admitted = found.budget.carrier_error / 2 if "carrier_error can be a third low" in said else 0
    assert exact.model_infidelity == approx(exact.schrodinger_infidelity, rel=0.1, abs=admitted)


@pytest.mark.parametrize("angle", [math.pi / 8, -math.pi / 2])
def test_a_fast_wave_is_designed_for_either_sign(angle):
    setup = read_setup(DATA / "apparatus/light-shift-locked.yaml", angle=angle)
    options = {"segments": 7, "starts": 3, "optimise_beat": True}
    found = design(setup.gate, None, "1.5 us", 8, environment=setup.environment, **options)
    assert found.budget.gate_phase == approx(2 * angle, rel=0.05)
    exact = verify(found.gate, found.pulse, environment=setup.environment)
    assert exact.schrodinger_infidelity < 1e-4
    assert found.budget.total_infidelity == approx(exact.schrodinger_infidelity, rel=0.2)


# Without noise these designs go as low as the model lets them, and say so.
@pytest.mark.filterwarnings("ignore:this pulse (cancels the carrier|has less error of motion)")
@pytest.mark.parametrize("modulation", ["amplitude", "both"])
def test_every_pair_of_a_chain_gets_the_same_sign(modulation):
    chain = {"count": 4, "trap_frequency": "0.5 MHz", "radial_frequencies": ["3 MHz", "3.2 MHz"]}
    chain |= {"direction": "x", "wave": {"period": "400 nm", "mode": 5, "detuning": "-15 kHz"}}
    for targets in itertools.combinations(range(1, 5), 2):
        gate = slow("ms", **chain, targets=targets, angle="-pi/4").gate
        found = design(gate, 0, "200 us", "200 kHz", modulation=modulation, starts=3, target=1e-3)
        assert found.budget.gate_phase == approx(-math.pi / 2, abs=0.01)


def test_a_design_that_cannot_have_the_sign_says_what_would():
    with pytest.warns(PushgateWarning) as said:
        design(Gate(angle="-pi/8"), 0, 20, 30, starts=1, splines=8)
    assert any(
        "other sign here" in str(each.message) and "`signs`" in str(each.message) for each in said
    )


def test_krotov_refuses_another_angle():
    with pytest.raises(PushgateError, match=r"angle must be ±π/2 or left out .* got π/8"):
        krotov(Gate(angle="pi/8"), Gate().gaussian(4))
