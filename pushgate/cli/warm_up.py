"""Compile kernels into the disk cache, so that parallel jobs do not each do it."""

import argparse

import numpy as np

import pushgate
from pushgate.budget.signal_scans import SignalScans
from pushgate.model import Experiment


def warm_up(every_setup: bool) -> None:
    pair = pushgate.Gate()
    pushgate.evaluate(pair, pushgate.krotov(pair, pair.gaussian(3), iterations=1).pulse, 1)
    if every_setup:
        heated = pushgate.Environment(heating_rate=1e-6)
        for masses in ((1, 1), (1, 1, 1)):
            gate = pushgate.Gate(masses=masses, profile="beam", waist=300)
            pushgate.evaluate(gate, gate.gaussian(3), 1, environment=heated)
        wave = pushgate.Wave("729 nm", mode=1, detuning="40 kHz")
        slow = pushgate.Trap("40Ca+", "1.2 MHz").gate(profile="ms", wave=wave)
        pulse = slow.flat("27.5 us", "2.5 us")
        pushgate.evaluate(slow, pulse, 0.1, environment=heated)
        SignalScans(Experiment(slow, 0.1), pulse).parity(np.zeros(1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="not only those of the paper's gate")
    warm_up(parser.parse_args().all)
