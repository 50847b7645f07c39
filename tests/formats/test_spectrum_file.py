"""Spectrum files: a power density in the source's unit, or the line and the cause."""

import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pushgate.errors import InputError
from pushgate.formats.spectrum import read_spectrum
from pushgate.model.densities import white_density

ROWS = "10,4\n200,0.25\n3000,0\n"
FREQUENCY, VALUES = np.array([10, 200, 3000]), np.array([4, 0.25, 0])


@pytest.fixture
def read(tmp_path):
    def read(content, source="amplitude"):
        path = tmp_path / "noise.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_spectrum(path, source)

    return read


@pytest.mark.parametrize(
    "content",
    [
        ROWS,
        "frequency,density\n" + ROWS,
        ("Frequency (Hz),PSD (1/Hz)\r\n" + ROWS).encode("utf-16"),
        "Laser noise\nf;S(f)\n" + ROWS.replace(",", ";").replace(".", ","),
        "# freq psd\n" + ROWS.replace(",", " "),
        "frequency,density\nHz,1/Hz\n" + ROWS,
        "RBW,10\nAverages,100\nX (Hz),Trace 1\n" + ROWS,
        "# RBW 1 kHz, radial mode at 2.5MHz, 80% power, 20 mV range\nf,psd\n" + ROWS,
        "density,frequency_kHz\n4,0.01\n0.25,0.2\n0,3\n",
        pd.DataFrame({"frequency": FREQUENCY, "density": VALUES}).to_csv(),
    ],
)
def test_layouts(read, content):
    np.testing.assert_allclose(read(content), [FREQUENCY, VALUES], rtol=1e-14)


@pytest.mark.parametrize(
    ("source", "units", "expected"),
    [
        ("amplitude", ["1/Hz", "/Hz", "Hz^-1", "Hz⁻¹", "1/HZ"], VALUES),
        ("amplitude", ["1/√Hz", "1/sqrt(Hz)", "/rtHz", "Hz^-1/2", "1/Hz^(1/2)"], VALUES**2),
        ("amplitude", ["dB/Hz"], 10 ** (VALUES / 10)),
        ("trap_frequency", ["ppm/√Hz"], 1e-12 * VALUES**2),
        ("trap_frequency", ["ppb/√Hz", "ppb per √Hz"], 1e-18 * VALUES**2),
        ("qubit_frequency", ["deg/√Hz"], (FREQUENCY * np.radians(VALUES)) ** 2),
        ("qubit_frequency", ["Hz²/Hz", "Hz^2/Hz", "Hz2/Hz"], VALUES),
        ("qubit_frequency", ["mHz/√Hz"], 1e-6 * VALUES**2),
        ("qubit_frequency", ["(rad/s)²/Hz"], VALUES / math.tau**2),
        ("qubit_frequency", ["rad²/Hz"], FREQUENCY**2 * VALUES),
        ("qubit_frequency", ["dBc/Hz"], 2 * FREQUENCY**2 * 10 ** (VALUES / 10)),
        ("field", ["(V/m)²/Hz", "V^2/m^2/Hz", "V² m⁻² Hz⁻¹", "V**2/(m**2 Hz)"], VALUES),
        ("field", ["µV/m/√Hz", "uV/(m sqrt(Hz))", "nV/mm/√Hz"], 1e-12 * VALUES**2),
    ],
)
def test_units_are_converted(read, source, units, expected):
    for unit in units:
        for heading in (f"density ({unit})", f"PSD [{unit}]", f"density\nHz,{unit}"):
            assert read(f"frequency,{heading}\n{ROWS}", source)[1] == approx(
                expected, rel=1e-12, abs=0
            )


@pytest.mark.parametrize(
    ("content", "source", "message"),
    [
        ("f,psd\n10,1\n5,1\n", "field", "line 3: frequency must rise, got '5' after '10'"),
        ("f,psd\n-10,1\n5,1\n", "field", "line 2: .*one-sided, got '-10'"),
        ("f,psd\n1,1\n5,-120\n", "field", "line 3: .*at least 0, got '-120'.*decibels"),
        ("f,psd (1/√Hz)\n1,1\n5,-1\n", "amplitude", "line 3: .*at least 0"),
        ("f,psd\n1,1\n5,nan\n", "field", "line 3: density must be finite"),
        ("f,psd\n1,1\n", "field", "at least two rows"),
        ("f,psd (V²/Hz)\n" + ROWS, "field", r"must be in \(V/m\)²/Hz or V/m/√Hz, got 'V²/Hz'"),
        ("f,psd (Hz²/Hz)\n" + ROWS, "trap_frequency", "must be in 1/Hz.*mean value"),
        ("f,psd (rad²/Hz)\n" + ROWS, "amplitude", "must be in 1/Hz"),
        ("f,psd (Hz)\n" + ROWS, "qubit_frequency", "must be in Hz²/Hz"),
        ("f,psd (dBc/Hz)\n" + ROWS, "amplitude", "single-sideband"),
        ("f,psd (dBm/Hz)\n" + ROWS, "amplitude", "must be in 1/Hz"),
        ("f,psd (1/Hz^9^9^9)\n" + ROWS, "amplitude", "must be in 1/Hz"),
        ("f (rad/s),psd\n" + ROWS, "field", "must be in Hz, kHz or MHz"),
        ("f,ASD\n" + ROWS, "amplitude", "line 1: .*no power density"),
        ("f,L(f)\n" + ROWS, "qubit_frequency", "line 1: .*no power density"),
        ("# in V/m per sqrt(Hz)\n" + ROWS, "field", "line 1: .*no power density"),
        ("# frequency in kHz\nf,psd\n" + ROWS, "field", "line 1: .*speaks of kHz"),
        ("Frequency unit: MHz\nf,psd\n" + ROWS, "field", "line 1: .*speaks of MHz"),
        ("# density in ppm^2/Hz\n" + ROWS, "amplitude", "line 1: .*speaks of ppm"),
        ("# in (uV/m)^2/Hz\n" + ROWS, "field", "line 1: .*speaks of uV"),
        ("# in rad^2/Hz\n" + ROWS, "qubit_frequency", "line 1: .*speaks of rad"),
        ("f,amplitude density\n" + ROWS, "amplitude", "line 1: .*no power density"),
        ("f,rms\n" + ROWS, "amplitude", "line 1: .*no power density"),
        ("f,psd (deg/√Hz)\n" + ROWS, "trap_frequency", "must be in 1/Hz"),
        ("# two-sided\nf,psd\n" + ROWS, "field", "line 1: .*Double it"),
        ("time,amplitude\n" + ROWS, "field", "no column is the frequency"),
        (",density\n" + ROWS, "field", "no column is the frequency"),
        ("f,a,b\n1,2,3\n4,5,6\n", "field", "both 'a' and 'b' could be the density"),
    ],
)
def test_refusals(read, content, source, message):
    with pytest.raises(InputError, match=rf"^spectrum file .*noise\.csv.*{message}"):
        read(content, source)


def test_white_densities():
    for value in (4e-14, "4e-14", "4e-14 /Hz", "2e-7 /√Hz", "4e-14 1/Hz", "-133.97940008672 dB/Hz"):
        assert white_density("amplitude", value, "amplitude") == approx(4e-14, rel=1e-12, abs=0)
    for value in ("-1", "1 V²/Hz", "-100 dBc/Hz", "nan"):
        with pytest.raises(InputError, match="field"):
            white_density("field", value, "field")
