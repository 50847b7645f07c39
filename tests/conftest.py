import os
import re
import shlex
import sys

import pytest
from hypothesis import settings

from pushgate.cli.app import main
from running import Study

# Tests run two at a time already.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture
def call(monkeypatch, capsys, tmp_path):
    """Run a command line in this process; return its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["pushgate", *shlex.split(line)])
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        return end.value.code, out, re.sub("Compiling kernels.*\n", "", err)

    return run


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A study in an empty folder, which is the current one."""
    monkeypatch.chdir(tmp_path)
    return Study(tmp_path)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """Write a file into an empty folder, which is the current one; return its name."""
    monkeypatch.chdir(tmp_path)

    def save(content, name="table.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8")
        return name

    return save
