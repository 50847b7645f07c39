"""Measured scans under the names that laboratories give them."""

import re

import pytest
from pytest import approx

from pushgate import PushgateError, PushgateWarning
from pushgate.formats.measured_scan import read_scan

SHARES = {"flipped_0": [1, 0.6], "flipped_1": [0, 0.1], "flipped_2": [0, 0.3]}
ROWS = "0,1,0,0\n10,0.6,0.1,0.3\n"


def signals(scan):
    return {name: approx(each.tolist()) for name, each in scan.signals.items()}


@pytest.mark.parametrize(
    "names",
    [
        "P00,P01+P10,P11",
        "p_00,p_10 + p_01,p_11",
        "P0,P1,P2",
        "P(00),P(01)+P(10),P(11)",
        "pop_00,pop_01_10,pop_11",
        "N0,N1,N2",
    ],
)
def test_states_are_read_as_flips_from_the_start(saved, names):
    file = saved(f"duration (us),{names}\n{ROWS}")
    assert signals(read_scan(file)) == SHARES
    assert signals(read_scan(file, "11")) == dict(
        zip(SHARES, [*SHARES.values()][::-1], strict=True)
    )


@pytest.mark.parametrize(
    "names", ["P_bb,P_bd+P_db,P_dd", "bright_2,bright_1,bright_0", "both bright,one dark,dark_dark"]
)
def test_bright_and_dark_need_their_state(saved, names):
    table = f"time (us),{names}\n{ROWS}"
    with pytest.raises(PushgateError, match="is a bright ion in 0 or in 1") as refusal:
        read_scan(saved(table))
    zero, one = re.findall("'(# .*?)'", str(refusal.value))
    assert signals(read_scan(saved(f"{zero}\n{table}"))) == SHARES
    assert signals(read_scan(saved(f"{one}\n# start: 11\n{table}"))) == SHARES


@pytest.mark.parametrize(("start", "first", "second"), [("00", 0.2, 0.1), ("11", 0.1, 0.2)])
def test_the_four_states_apart(saved, start, first, second):
    file = saved("time (us),P00,P01,P10,P11,shots\n0,30,10,20,40,100\n9,60,20,40,80,200\n")
    scan = read_scan(file, start, to_fit=True)
    found = [scan.signals[f"flipped_{name}"][1] for name in ("first", "second", "1")]
    assert found == approx([first, second, 0.3])
    assert scan.degrees_of_freedom == 6


@pytest.mark.parametrize(
    ("table", "shots"),
    [
        ("time (us),P00,P01+P10,P11,shots\n0,50,0,0,50\n10,30,5,15,50\n", None),
        ("time (us),P00,P01+P10,P11\n0,50,0,0\n10,30,5,15\n", 50),
        ("# shots: 50\ntime (us),P00,P01+P10,P11\n0,50,0,0\n10,30,5,15\n", 50),
        ("time (us),P00 (%),P01+P10 (%),P11 (%),n_shots\n0,100,0,0,50\n10,60,10,30,50\n", None),
        (f"time (us),P00,P01+P10,P11\n{ROWS}", 50),
    ],
)
def test_counts_and_shares(saved, table, shots):
    scan = read_scan(saved(table), shots=shots, to_fit=True)
    assert (signals(scan), scan.shots.tolist()) == (SHARES, [50, 50])
    assert scan.error_of("flipped_2")[1] == approx((0.3 * 0.7 / 50) ** 0.5)


@pytest.mark.parametrize(
    ("remarks", "start"),
    [
        ("# start: |11>", "11"),
        ("# Start = 11 (both bright)", "11"),
        ("# shots: 1e2, start: 11", "11"),
        ("# start: 10:30\n# start: 11", "11"),
        ("# start: 11 us", "00"),
        ("# start: 11:30", "00"),
    ],
)
def test_a_start_among_the_remarks(saved, remarks, start):
    file = saved(f"{remarks}\ntime (us),P00,P1,P11\n{ROWS}")
    assert read_scan(file, shots=100, to_fit=True).start == start


@pytest.mark.parametrize("other", ["dark", "P1 (mW)", "n1", "P00"])
def test_beside_our_own_names_others_are_passed_over(saved, other):
    file = saved(f"# shots: 1,000\ntime (us),flipped_0,{other}\n0,1,70\n9,0.5,80\n")
    with pytest.warns(PushgateWarning, match="passed over"):
        scan = read_scan(file)
    assert (signals(scan), scan.shots) == ({"flipped_0": [1, 0.5]}, None)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("P1,P2\n0,0,0\n9,0.2,0.21", "not as one column for each ion"),
        ("P00,P11\n0,100,0\n9,70,10", "If they are percent"),
    ],
)
def test_what_might_mean_something_else_is_said(saved, table, words):
    with pytest.warns(PushgateWarning, match=words):
        read_scan(saved(f"time (us),{table}\n"), shots=200, to_fit=True)


def test_what_no_column_counts_is_one_more_group(saved):
    groups = read_scan(saved("time (us),P11\n0,0\n10,0.3\n")).groups
    assert {key: each[1] for key, each in groups.items()} == approx({(3,): 0.3, (0, 1, 2): 0.7})
    groups = read_scan(saved("phase (rad),parity\n0,0\n1,0.5\n")).groups
    assert {key: each[1] for key, each in groups.items()} == approx({(0, 3): 0.75, (1, 2): 0.25})


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ("P00,P1,P11\n0,50,0,0\n9,30,5,15", {}, "line 2: P00 .* got '50'. Counts need .* --shots"),
        ("P00,P1,P11\n0,1,0,0\n9,.6,.1,.3", {}, "needs the number of shots"),
        ("P00,P1,P11\n0,1,0,0\n9,.6,.1,.2", {"shots": 9}, "line 3: the populations add up to 0.9"),
        ("P00,P11\n0,1,0\n9,.6,.5", {"shots": 9}, "line 3: the populations add up to 1.1"),
        ("P00,P1,P11\n0,50,0,0\n9,30,5,15", {"shots": 99}, "add up to 0.505.* number of shots"),
        ("P00,shots\n0,51,50\n9,30,50", {}, "P00 must be a count from 0 to .*got '51'"),
        ("P00,shots\n0,1,50\n9,.5,0", {}, "line 3: shots must be a whole number"),
        ("P00,shots\n0,1,50\n9,.5,50", {"shots": 9}, "shots is 50 here, but was given as 9"),
        ("P00,shots\n0,1,50\n9,-.01,50", {}, "before any correction for the readout"),
        ("P00,shots\n0,1,50\n-9,1,50", {}, "line 3: time must be at least 0"),
        ("P00,P0,shots\n0,1,1,9\n9,1,1,9", {}, "both 'P00' and 'P0' could be"),
        ("P00+P11,shots\n0,1,9\n9,1,9", {}, "or the sum of 01 and 10, got 'P00\\+P11'"),
        ("bright,shots\n0,1,9\n9,1,9", {}, "must say how many ions"),
        ("P00,shots\n# start: 11\n0,1,9\n9,1,9", {"start": "00"}, "start is 11 here"),
        ("P00,shots\n# start: 01\n0,1,9\n9,1,9", {}, "start must be 00 or 11, got 01"),
        ("P00\n# shots: 1,000\n0,1\n9,1", {}, "without separators, got '1,000'"),
        ("P00,shots", {}, "at least two rows"),
        pytest.param("P00,shots" + "\n1,1,1" * 20_001, {}, "at most 20,000 lines", id="rows"),
        pytest.param(
            "P00,shots" + "".join(f"\n{x},1,1" for x in range(501)), {}, "at most 500", id="points"
        ),
    ],
)
def test_scans_that_cannot_be_fitted(saved, table, options, words):
    with pytest.raises(PushgateError, match=words):
        read_scan(saved(f"time (us),{table}\n"), **options, to_fit=True)
