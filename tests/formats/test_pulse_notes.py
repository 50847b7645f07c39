"""A pulse file remembers the setup that it was made for."""

import csv

import pytest

import pushgate
from apparatus import EXPECTED, case, setup
from pushgate import Environment, Gate, Noise, SampledPulse
from pushgate.formats.pulse_file import load_pulse_file, notes

RAMP = SampledPulse([0, 1, 2], [0, 1, 0], "linear")


@pytest.fixture
def doubts(tmp_path):
    def run(written, gate, environment=None, noise=None):
        pushgate.write_pulse(tmp_path / "pulse.csv", RAMP, notes=written)
        comments = load_pulse_file(tmp_path / "pulse.csv").comments
        others = notes.other_surroundings(comments, environment, noise)
        return " / ".join([*notes.other_gate(comments, gate), *others])

    return run


@pytest.mark.parametrize("options", EXPECTED, ids=range(len(EXPECTED)))
def test_a_setup_agrees_with_its_own_notes(doubts, options):
    gate, _, _, environment = case(options)
    made_for = (gate, environment, Noise(amplitude=1e-3))
    assert doubts(notes.setup_notes(*made_for), *made_for) == ""


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"targets": [3, 7]}, "targets [3, 8], not [3, 7]"),
        ({"wave": {"beat": "2.91 MHz"}}, "wave_beat 2.9 MHz, not 2.91 MHz"),
        ({"wave": {"phase": 0}}, "wave_phase random, not 0"),
        ({"weights": None}, "weights [-1, 1], not [0, 1]"),
        ({"count": 9}, "masses"),
        ({"trap_frequency": "0.51 MHz"}, "a_over_d"),
        ({"echo": True}, "without echo"),
    ],
)
def test_another_gate_is_named(doubts, change, said):
    written = notes.setup_notes(setup("string-10").gate, None, None)
    assert said in doubts(written, setup("string-10", **change).gate)


def test_other_surroundings_are_named(doubts):
    quiet, loud = (Environment(spectra={"field": ([1, 2], [x, x])}) for x in (1e-9, 2e-9))
    found = doubts(notes.setup_notes(Gate(), quiet, None), Gate(), loud, Noise(G=1e-5))
    assert "another environment: spectra_field" in found
    assert "other noise: G none, not 1e-05" in found


def test_the_notes_of_the_first_format_mean_the_papers_gate(doubts):
    written = {"G": 0.002, "epsilon": 0.04, "a_over_d": 0.001, "origin": "trap", "echo": False}
    assert doubts(written, Gate(2e-3), Environment(phonons=1)) == ""
    assert "G 0.002, not 0.001" in doubts(written, Gate(1e-3))
    assert "masses" in doubts(written, Gate(2e-3, masses=(1, 2)))


def test_a_file_that_went_through_a_spreadsheet_draws_no_false_warning(tmp_path):
    found, file = setup("light-shift"), tmp_path / "pulse.csv"
    pushgate.write_pulse(file, RAMP, notes=notes.setup_notes(found.gate, found.environment, None))
    rows = list(csv.reader(file.read_text().splitlines()))
    with file.open("w", newline="") as stream:
        csv.writer(stream).writerows(row + [""] * (12 - len(row)) for row in rows)
    comments = load_pulse_file(file).comments
    assert not list(notes.other_gate(comments, found.gate))
    assert not list(notes.other_surroundings(comments, found.environment, None))
    assert "a_over_d" in next(notes.other_gate(comments, setup("light-shift-fast").gate))


@pytest.mark.parametrize("damage", ["{", "[1]", '{"masses": {"a": []}}', '{"wave": 3}', "null"])
def test_edited_notes_never_stop_a_command(doubts, damage):
    written = notes.setup_notes(Gate(), None, None) | dict.fromkeys(("gate", "noise"), damage)
    assert "G 0, not 0.001" in doubts(written, Gate(1e-3))
