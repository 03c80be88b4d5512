"""The manual's code runs, and its links lead somewhere."""

import re
import shlex
import sys
import tomllib
import types
from functools import partial
from pathlib import Path

import matplotlib as mpl
import pytest
from matplotlib import pyplot
from typer.testing import CliRunner

from fishframe.cli.app import app
from fishframe.study.config import StudySettings
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def follow(tmp_path, monkeypatch, site, no_figures):
    """Do as a page says, and return the module that its Python ran in."""
    mpl.use("agg")
    monkeypatch.chdir(tmp_path)
    module = types.ModuleType("tutorial")
    monkeypatch.setitem(sys.modules, "tutorial", module)

    def follow(name, smaller=lambda code: code):
        for language, code in blocks(ROOT / name):
            code = smaller(code)
            if language == "python":
                exec(code, vars(module))
            elif language == "toml" and (path := re.match(r"# (\S+\.toml)\n", code)):
                Path(path[1]).write_text(code)
            elif language == "toml" and (path := re.match(r"# (\S+\.toml), at its end\n", code)):
                Path(path[1]).write_text(f"{Path(path[1]).read_text()}\n{code}")
            elif language == "sh":
                for arguments in re.findall(r"^fishframe (.*)", code, re.M):
                    done = CliRunner().invoke(app, shlex.split(arguments), catch_exceptions=False)
                    assert done.exit_code == 0, done.output
        return module

    yield follow
    pyplot.close("all")


def test_the_readme(follow):
    assert follow("README.md").result.attrs["converged"]


def test_the_first_assessment(follow):
    session = follow("docs/tutorials/first-assessment.md")
    assert session.ff.compare(session.results).index[0] == "laplace"
    assert "pattern by age" in session.result.attrs["warnings"]


def test_the_strategy_evaluation(follow):
    session = follow(
        "docs/tutorials/strategy-evaluation.md",
        partial(re.sub, r"((?:replicates|years) ?= ?)20+", r"\g<1>3"),
    )
    assert session.found["catch"].shape == (1, 2, 3, 4)
    assert Path("stock/results/evaluation.csv").read_text().count("\n") == 4


def test_the_plugin_tutorial_ends_with_components_that_conform(follow):
    test = follow("docs/tutorials/plugin.md").test_conformance
    cases = test.pytestmark[0].args[1]
    assert len(cases) > 50
    for case in cases:
        test(*case.values)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_study_files_are_valid_and_its_links_exist(page):
    for code in (code for language, code in blocks(page) if language == "toml"):
        StudySettings(**{"data": {}, **tomllib.loads(code)})
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists(), target
