"""Setup files as people write and save them."""

import math

import pytest
from pytest import approx

import pushgate
from pushgate.formats.setup import SECTIONS, STUDY_KEYS
from pushgate.study.schema import Config

CALCIUM = "gate: {ion: 40Ca+, trap_frequency: 1 MHz}\n"
WAVE = "gate:\n  ion: 43Ca+\n  trap_frequency: 2 MHz\n  profile: wave\n  wave: {period: 0.28 µm}\n"


@pytest.fixture
def read(tmp_path):
    def run(content, **gate):
        file = tmp_path / "setup.yaml"
        file.write_bytes(content if isinstance(content, bytes) else content.encode())
        return pushgate.read_setup(file, **gate)

    return run


@pytest.mark.parametrize(
    "content",
    [
        WAVE.encode("utf-16"),
        WAVE.replace("\n", "\r\n").encode("cp1252"),
        f"\n```yaml\n{WAVE}```\n",
        WAVE.replace("e: wave", "e: Wave").replace("2 MHz", "“2\u00a0MHz”"),
    ],
)
def test_forms_of_one_file(read, content):
    assert read(content) == read(WAVE)


@pytest.mark.parametrize(
    ("text", "turns"),
    [("pi", 0.5), ("-π/2", -0.25), ("3*pi/4", 0.375), ("0.5 π rad", 0.25), ("90 deg", 0.25)],
)
def test_angles(read, text, turns):
    assert read(WAVE, wave={"between": text}).gate.wave.between == approx(turns * math.tau)


@pytest.mark.parametrize(
    ("source", "text", "density"),
    [
        ("field", "2 µV/m/√Hz", 4e-12),
        ("field", "4e-12 (V/m)^2/Hz", 4e-12),
        ("amplitude", "-140 dB/Hz", 1e-14),
        ("qubit_frequency", "3 Hz/sqrt(Hz)", 9),
    ],
)
def test_white_densities_with_units(read, source, text, density):
    found = read(f"{CALCIUM}environment:\n  spectra:\n    {source}: {text}")
    assert getattr(found.environment.spectra, source) == approx(density, rel=1e-12, abs=0)


@pytest.mark.parametrize("name", ["50Hz.csv", "~/50Hz.csv"])
def test_a_spectrum_lies_beside_its_setup_or_at_home(read, tmp_path, monkeypatch, name):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    (tmp_path / "50Hz.csv").write_text("```\nf (kHz),L (dBc/Hz)\n1,-80\n10,-120\n```")
    found = read(f"{CALCIUM}environment: {{spectra: {{qubit_frequency: {name}}}}}")
    frequency, density = found.environment.spectra.qubit_frequency
    assert (frequency, density) == (approx((1e3, 1e4)), approx((2e-2, 2e-4)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "`gate:` and `environment:`"),
        ("gate:\nion: 40Ca+", "ion belongs in the section `gate:`"),
        ("gate:\nmodes: modes.csv", "modes belongs in the section `gate:`"),
        ("gate: {}\n---\ngate: {}", "line 2: expected a single document"),
        (f"{CALCIUM}environment: {{spectra: {{field: }}}}", "spectra.field has no value"),
        (WAVE.replace("µm", "µm, phase: pie"), "pi/2 or 90 deg, or random, got 'pie'"),
        ("format_version: 99", "Upgrade"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(pushgate.PushgateError, match=message):
        read(content)


def test_every_key_of_a_config_passes():
    assert set(Config.model_fields) <= {*SECTIONS, *STUDY_KEYS}
