"""The angle and the axis of a gate, as people write them."""

import math

import pint
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pushgate import Gate, PushgateError, Trap
from pushgate.model.goal import Goal, in_pi

MS = {"profile": "ms", "wave": {"period": "729 nm", "mode": 1, "detuning": "20 kHz"}}


@pytest.mark.parametrize(
    "written", ["-pi/4", "−π/4", "-0.25 pi", "-45 deg", "-45°", "-0.7853982 rad", -0.7853982]
)
def test_an_angle_is_read_with_its_sign(written):
    assert Gate(angle=written).angle == approx(-math.pi / 4)


def test_an_angle_may_be_a_quantity():
    assert Gate(angle=pint.Quantity(-45, "degree")).angle == approx(-math.pi / 4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"angle": 0}, "angle must be at least 0.0002 rad in size, got 0"),
        ({"angle": 7}, "angle must lie between −π and π, got 7.* write '7 deg'"),
        ({"angle": "banana"}, "angle must be a number of radians.* got 'banana'"),
        ({"angle": math.nan}, "angle must be a number of radians"),
        ({"angle": True}, "angle must be a number of radians"),
        ({"angle": [1, 2]}, "angle must be a number of radians"),
        ({"axis": "x"}, "axis must be z with profile polynomial, got 'x'"),
        (MS | {"axis": "z"}, "axis must be y or x with profile ms, got 'z'"),
        (MS | {"axis": [1, 0, 0]}, "axis must be y or x .* `direction` is that of the push"),
    ],
)
def test_what_is_no_goal_is_refused(keys, message):
    with pytest.raises(PushgateError, match=message):
        Trap("40Ca+", "1 MHz").gate(**keys)


def test_stating_the_default_axis_makes_no_other_gate():
    trap = Trap("40Ca+", "1 MHz")
    assert trap.gate(**MS, axis="Y") == trap.gate(**MS) != trap.gate(**MS, axis="x")
    assert Gate(axis="z") == Gate() != Gate(angle="pi/2")


@given(st.floats(-3, 3), st.floats(-3, 3), st.integers(-3, 3))
def test_only_free_rotations_make_up_for_a_phase_of_two_pi(angle, miss, turns):
    phase = 2 * angle + miss + turns * math.tau
    assert Goal((1, 2), "z", angle).miss(phase) == approx(miss, abs=1e-12)
    fixed = abs(Goal((1, 2), "y", angle).miss(phase))
    assert fixed == approx(math.tau - abs(miss) if turns % 2 else abs(miss), abs=1e-12)


def test_angles_are_written_as_fractions_of_pi():
    angles = (math.pi, -math.pi / 2, 3 * math.pi / 8, -0.3)
    assert list(map(in_pi, angles)) == ["π", "−π/2", "3π/8", "−0.3"]
