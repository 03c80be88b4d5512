"""A reader of the manual, who saves its files, types its commands and runs its Python."""

import importlib
import re
import runpy
import shlex
import sys
import tomllib
import types
from pathlib import Path

from typer.testing import CliRunner

from fishframe.cli.app import app
from fishframe.registry import catalogue
from fishframe.study.settings.plan import plan, read_data

FILE = re.compile(r"# (\S+\.(?:toml|py|csv))(, at its end)?\n")
"""The first line of a block that is to be saved."""


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


def smaller(code):
    """The same example with less simulation."""
    code = re.sub(r"\b((?:replicates|years) ?= ?)200?\b", r"\g<1>3", code)
    return re.sub(r"^(\[msy\].*)", r"\1\ndraws = 20\nyears = 40", code, flags=re.M)


def conform(test):
    """Run the cases that `conformance_tests` made."""
    cases = test.pytestmark[0].args[1]
    assert cases
    for case in cases:
        test(*case.values)


class Reader:
    """`session` is the module that the Python runs in, and `output` is what the commands print."""

    def __init__(self, monkeypatch, site):
        self.monkeypatch, self.site = monkeypatch, site
        self.session, self.output = types.ModuleType("tutorial"), ""
        monkeypatch.setitem(sys.modules, "tutorial", self.session)

    def follow(self, page):
        for language, code in blocks(page):
            if file := FILE.match(code):
                self.save(Path(file[1]), code, append=bool(file[2]))
            elif language == "python":
                exec(smaller(code), vars(self.session))
            elif language == "sh":
                for line in code.splitlines():
                    program, *arguments = shlex.split(line)
                    getattr(self, f"run_{program}")(*arguments)

    def save(self, path, code, append):
        before = f"{path.read_text()}\n" if append else ""
        path.write_text(before + code)
        if path.suffix == ".toml":
            assert not plan(path, *read_data(path)).skipped
            path.write_text(before + smaller(code))

    def run_fishframe(self, *arguments):
        one_process = ["--jobs", "1"] if arguments[0] == "run" else []
        done = CliRunner().invoke(app, [*arguments, *one_process], catch_exceptions=False)
        assert done.exit_code == 0, done.output
        self.output += done.output

    def run_cd(self, folder):
        self.monkeypatch.chdir(folder)

    def run_pip(self, *arguments):
        """Leave what an editable installation leaves. `.ci/wheel` uses pip itself."""
        assert arguments == ("install", "-e", ".[test]")
        project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
        name, version = project["name"], project["version"]
        points = "".join(f"{k} = {v}\n" for k, v in project["entry-points"]["fishframe"].items())
        info = self.site / f"{name.replace('-', '_')}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[fishframe]\n{points}")
        self.monkeypatch.syspath_prepend(Path.cwd())
        importlib.invalidate_caches()
        catalogue.cache_clear()

    def run_pytest(self):
        conform(runpy.run_path("tests/test_conformance.py")["test_conformance"])

    def run_python3(self, *arguments):
        """The README's installation is left to `.ci/run`."""
        assert arguments[:2] == ("-m", "venv")
