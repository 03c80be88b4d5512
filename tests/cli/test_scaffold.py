"""A new plugin of every kind passes its own tests. `.ci/run` also installs them with pip."""

import runpy
import sys

import pytest

from fishframe import registry
from fishframe.cli.scaffold import write_plugin


@pytest.mark.parametrize("kind", registry.KINDS)
def test_a_new_plugin_passes_its_own_tests(kind, tmp_path, monkeypatch):
    write_plugin(kind, f"my-{kind}", tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)

    test = runpy.run_path("tests/test_conformance.py")["test_conformance"]

    for case in test.pytestmark[0].args[1]:
        test(*case.values)
    (component,) = sys.modules[f"fishframe_my_{kind.replace('-', '_')}"].fishframe_components()
    assert (component.kind, component.name) == (kind, f"my-{kind}")
