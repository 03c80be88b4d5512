"""No job runs on other code than its result is stored under."""

import os
import pickle
from dataclasses import replace
from functools import partial

import pytest

import fishframe as ff
from fishframe import registry
from fishframe.parallel.processes import Child
from fishframe.registry.sources import read_sources
from fishframe.study.running.code import Code
from fishframe.study.running.jobs import open_workers
from tests.support import install_plugin

PLUGIN = """
from fishframe_builtin.mortality import Constant
class Mine(Constant):
    name = "mine"
COMPONENTS = [Mine]
BIOMASS = 181
"""


@pytest.fixture
def mine(site):
    install_plugin(site, "mine", PLUGIN)
    return registry.create("natural-mortality", "mine")


def edit(site):
    path = site / "mine.py"
    path.write_text(path.read_text().replace("181", "236.0"))


def objection(code):
    return pickle.loads(code.check())()


@pytest.mark.slow
def test_a_child_with_old_code_is_replaced_and_one_with_other_code_refuses(site, mine):
    biomass = pickle.dumps(partial(eval, "__import__('mine').BIOMASS"))
    old, child = Code.of([mine]), Child()
    try:
        assert child.call(biomass, None, old.check()) == 181
        first = child.call(pickle.dumps(os.getpid), None, old.check())
        assert child.call(pickle.dumps(os.getpid), None, Code.of([mine]).check()) == first
        edit(site)
        new = replace(old, sources=read_sources(old.sources))
        assert child.call(biomass, None, new.check()) == 236
        with pytest.raises(ff.PluginError, match="other source code for mine"):
            child.call(biomass, None, old.check())
    finally:
        child.close()


def test_a_plugin_runs_apart_unless_told_otherwise(mine):
    for jobs, apart in ((None, True), (1, False)):
        with open_workers(1, jobs, code=Code.of([mine])) as workers:
            pid = dict(workers.run([("pid", os.getpid)]))["pid"]
        assert isinstance(pid, int) and (pid != os.getpid()) == apart


def test_a_local_process_refuses_code_that_was_edited_during_the_run(site, mine):
    with open_workers(1, code=Code.of([mine])) as workers:
        edit(site)
        assert "other source code for mine" in dict(workers.run([(0, int)]))[0].reason


@pytest.mark.parametrize("module", ["fishframe", "fishframe_builtin", "mine"])
def test_all_the_source_that_a_component_stands_on_is_compared(mine, module):
    code = Code.of([mine])
    assert objection(code) is None and module in code.sources
    other = replace(code, sources=code.sources | {module: "other"})
    assert f"other source code for {module} " in objection(other)


def test_the_numerical_libraries_are_compared():
    code = Code.of([])
    assert "Install scipy 0.1 on" in objection(replace(code, versions={"scipy": "0.1"}))


def test_results_of_code_edited_after_it_was_loaded_are_never_reused(site, mine):
    assert Code.of([mine]).digest([mine]) == Code.of([mine]).digest([mine])
    edit(site)
    with pytest.warns(UserWarning, match="mine changed after Python loaded it"):
        assert Code.of([mine]).digest([mine]) != Code.of([mine]).digest([mine])


def test_a_checkout_on_windows_counts_as_the_same_source(site):
    (site / "package/.ipynb_checkpoints").mkdir(parents=True)
    (site / "package/__init__.py").write_bytes(b"a = 1\n")
    before = read_sources(["package"])
    (site / "package/__init__.py").write_bytes(b"a = 1\r\n")
    (site / "package/.ipynb_checkpoints/copy.py").write_bytes(b"a = 2\n")
    assert read_sources(["package"]) == before != {"package": ""}
