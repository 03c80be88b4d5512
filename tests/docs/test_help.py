"""`help()` tells all that a user needs, its examples run, and the reference pages repeat it."""

import doctest
import inspect
import pydoc
import re

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib import pyplot

import fishframe as ff
from fishframe import interfaces, testing
from fishframe.cli.examples import write_simulation
from fishframe.evaluation.settings import Procedure
from fishframe.study.settings.models import ModelSettings
from tests.contract import listings, pages

PUBLIC = {
    f"{prefix}.{name}": getattr(module, name)
    for prefix, module in listings.MODULES.items()
    for name in module.__all__
}
FUNCTIONS = {name: it for name, it in PUBLIC.items() if inspect.isfunction(it)}
CLASSES = {
    name: it
    for name, it in PUBLIC.items()
    if inspect.isclass(it) and it.__module__.startswith("fishframe")
}
WITH_EXAMPLES = FUNCTIONS | {"ff": ff} | {n: it for n, it in CLASSES.items() if ">>>" in it.__doc__}


def run_example(thing, **given):
    """Returns the names that the example defined."""
    names = {"np": np, "ff": ff, "__name__": "__main__"} | given
    for module in (interfaces, testing):
        names |= {name: getattr(module, name) for name in module.__all__}
    test = doctest.DocTestParser().get_doctest(inspect.getdoc(thing), names, "example", None, 0)
    report = []
    outcome = doctest.DocTestRunner().run(test, out=report.append, clear_globs=False)
    assert outcome.attempted and not outcome.failed, "".join(report)
    return test.globs


@pytest.fixture(scope="module")
def evaluation():
    return run_example(ff.evaluate)["evaluation"]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, request, tmp_path, monkeypatch, site, no_figures):
    mpl.use("agg")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FISHFRAME_CORES", "1")
    text, given = inspect.getdoc(WITH_EXAMPLES[name]), {}
    if "follows the command" in text:
        write_simulation("surveys-at-age", tmp_path / "stock", 0)
    if "`fishframe run stock/study.toml`" in text:
        ff.run("stock/study.toml")
    if "the example of `ff.evaluate`" in " ".join(text.split()):
        given["evaluation"] = request.getfixturevalue("evaluation")
    run_example(WITH_EXAMPLES[name], **given)
    pyplot.close("all")


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_explains_each_argument(name):
    function = FUNCTIONS[name]
    assert [
        it for it in inspect.signature(function).parameters if f"`{it}`" not in function.__doc__
    ] == []
    assert not re.search(r"^\{\w+\}$", inspect.getdoc(function), re.M)


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_explains_each_attribute_and_method(name):
    kind = CLASSES[name]
    methods, text = pages.own_methods(kind), pydoc.render_doc(kind, renderer=pydoc.plaintext)
    assert [method for method, member in methods.items() if not member.__doc__] == []
    attributes = [it for it in vars(kind).get("__annotations__", ()) if not it.startswith("_")]
    assert [it for it in attributes if f"`{it}`" not in kind.__doc__] == []
    assert "model_dump" not in text and "numpy.ndarray[" not in text


def test_the_keys_that_a_function_takes_are_shown_with_their_meanings():
    text = " ".join(pydoc.render_doc(ff.assess, renderer=pydoc.plaintext).split())
    assert all(f"- `{key}`: " in text for key in ModelSettings.model_fields)
    assert "`catch_noise`: The noise in the catch." in text
    assert all(f"- `{key}`: " in ff.evaluate.__doc__ for key in Procedure.model_fields)


def test_the_reference_pages_are_up_to_date():
    written = {
        path: text
        for path in pages.FOLDER.rglob("*.md")
        if (text := path.read_text(encoding="utf-8")).startswith(pages.NOTICE)
    }
    assert written == pages.pages(), "run `python -m tests.contract`"


def test_every_public_name_is_on_a_reference_page():
    text = "".join(pages.pages().values())
    for name in PUBLIC.keys() - {"ff.plot"}:
        short = name.removeprefix("interfaces.").replace("testing.", "fishframe.testing.")
        assert (f"## `{short}`" if name in FUNCTIONS | CLASSES else f"`{short}`") in text
