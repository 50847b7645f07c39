"""Runs each page's examples in order, in an empty folder.

Blocks marked `sh` install things or need a cluster; tests/test_install.py and tests/cluster cover
those. In shown output, "..." stands for any text.
"""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pushgate
from pushgate.formats.config_file import read_config
from pushgate.stages.common.fields import Section
from pushgate.study.config import check_study
from running import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
CALLABLES = [name for name in pushgate.__all__ if not name.startswith(("Pushgate", "__"))]
RUN_STUDIES = ("tutorial.md", "how-to.md")
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


class Reader:
    """Has a method for each language, and keeps variables and the folder between blocks."""

    def __init__(self):
        self.names, self.shell_state = {}, []

    def python(self, block):
        exec(block, self.names)

    def pycon(self, block):
        test = doctest.DocTestParser().get_doctest(block, self.names, "example", None, 0)
        outcome = doctest.DocTestRunner(optionflags=LOOSELY).run(test, clear_globs=False)
        self.names = test.globs
        assert outcome.attempted
        assert not outcome.failed

    def yaml(self, block):
        """A block that opens with a file's name is a setup or a config, for later blocks."""
        if name := re.match(r"# (\S+\.yaml)\n", block):
            (file := Path(name[1])).parent.mkdir(exist_ok=True)
            file.write_text(block, encoding="utf-8")
            if file.name != "config.yaml":
                pushgate.read_setup(file)
            return
        Path("example.yaml").write_text(block, encoding="utf-8")
        grid = {"grid": {"G": 0, "tau": 5, "temperature": 0}}
        check_study(grid | read_config([Path("example.yaml")], {}))

    def csv(self, block):
        Path(block.split()[1]).write_text(block, encoding="utf-8")

    def console(self, block):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            script = "\n".join(["set -e", "export LC_COLLATE=C", *self.shell_state, command])
            options = {"capture_output": True, "text": True, "env": os.environ | {"PATH": path}}
            done = subprocess.run(["bash", "-c", script], **options)
            fails = shown.startswith("error:")
            assert bool(done.returncode) == fails, done.stderr
            output = done.stderr if fails else done.stdout
            assert doctest.OutputChecker().check_output(shown or "...", output, LOOSELY), output
            if re.match(r"cd |\w+=", command):
                self.shell_state.append(command)


def examples(page):
    pattern = r"^```(python|pycon|yaml|csv|console)\n(.*?)^```"
    return re.findall(pattern, text_of(page), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.long] * (page.name in RUN_STUDIES))
        for page in filter(examples, PAGES)
    ],
)
def test_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reader = Reader()
    for language, block in examples(page):
        getattr(reader, language)(block)


def test_links_lead_somewhere():
    for page in PAGES:
        for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
            target = page.parent / file if file else page
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
                assert anchor in [
                    re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings
                ], (page, anchor)


@pytest.mark.parametrize("name", CALLABLES)
def test_the_python_reference_has_each_signature(name):
    parameters = inspect.signature(getattr(pushgate, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert f"`{name}{bare}`" in text_of("docs/python.md")


def test_the_config_reference_has_each_key():
    def keys_of(section):
        return {*section.model_fields}.union(*map(keys_of, section.__subclasses__()))

    keys = keys_of(Section)
    assert keys - set(re.findall(r"`(\w+)", text_of("docs/config.md"))) == set()
