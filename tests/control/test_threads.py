"""Calls in several threads leave each other, and the rest of the process, alone."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info, threadpool_limits

from pushgate import Gate, PushgateWarning, calibrate, design
from pushgate.control import calibration
from running import ROOT, with_warnings


def blas_threads():
    """Qiskit Aer, which other tests load, has a BLAS of its own that is built without threads."""
    libraries = (each for each in threadpool_info() if each.get("threading_layer") != "disabled")
    return {each["num_threads"] for each in libraries if each["user_api"] == "blas"}


def test_a_calibration_loses_no_warning_of_another_thread(monkeypatch):
    usual, trials = calibration.phase_correction_of, []

    def meanwhile(*arguments):
        trials.append(text := f"warning {len(trials)}")
        (other := threading.Thread(target=warnings.warn, args=(text, PushgateWarning))).start()
        other.join()
        return usual(*arguments)

    monkeypatch.setattr(calibration, "phase_correction_of", meanwhile)
    modes = {"frequencies": ["2 MHz"], "lamb_dicke": [[0.07, 0.07]]}
    gate = Gate(modes=modes, profile="ms", wave={"mode": 1, "detuning": "21 kHz"})
    _, said = with_warnings(calibrate, gate, gate.flat("50 us", "2.5 us"), 0)
    assert trials
    assert said.splitlines() == trials


def test_only_what_draws_or_speaks_to_a_terminal_touches_the_filters_of_warnings():
    """They belong to the whole process."""
    sources = (ROOT / "pushgate").rglob("*.py")
    users = {each.name for each in sources if "catch_warnings" in each.read_text(encoding="utf-8")}
    assert users == {"messages.py", "fonts.py"}


def test_a_design_keeps_its_one_blas_thread_when_another_ends():
    first_runs, second_runs, first_ended = (threading.Event() for _ in range(3))
    seen = set()

    def run(progress):
        design(Gate(), 0, 20, 40, starts=1, splines=8, threads=1, progress=progress)

    def first():
        def progress(fraction, text):
            if fraction == 1:
                first_runs.set()
                assert second_runs.wait(60)

        run(progress)
        first_ended.set()

    def second():
        def progress(fraction, text):
            if not second_runs.is_set():
                second_runs.set()
                assert first_ended.wait(60)
                seen.update(blas_threads())

        assert first_runs.wait(60)
        run(progress)

    def set_limit(count):
        with ThreadPoolExecutor(1) as pool:  # A thread that lives on would keep the say.
            pool.submit(threadpool_limits, count).result()

    run(None)  # Loads every library.
    usual = max(blas_threads())
    set_limit(2)
    try:
        with ThreadPoolExecutor(2) as pool:
            for each in [pool.submit(first), pool.submit(second)]:
                each.result()
        assert (seen, blas_threads()) == ({1}, {2})
    finally:
        set_limit(usual)
