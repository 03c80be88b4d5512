"""The two files that are generated from the code: the reference page, and the pinned public API."""

import dataclasses
import inspect
import json
from importlib import import_module
from pathlib import Path

import typer

import fishframe as ff
from fishframe import interfaces, registry, testing
from fishframe.advice.settings import ForecastSettings, MsySettings, Option
from fishframe.cli.app import app
from fishframe.evaluation.settings import EvaluationSettings, Procedure, Scenario, ShortCut
from fishframe.interfaces import Cells
from fishframe.kinds.settings import describe_options, meaning, summary
from fishframe.stock.settings import DataSettings, SourceSettings, TableFile, Units
from fishframe.study.config import StudySettings
from fishframe.study.diagnostic_settings import DiagnosticSettings
from fishframe.study.models import ModelSettings
from fishframe_builtin.estimators.state_space.options import SurveyOptions
from tests.support import ROOT

REFERENCE, PUBLIC_API = ROOT / "docs/reference/keys.md", Path(__file__).with_name("public_api.txt")
TABLES = {
    "The top level": StudySettings,
    "`[data]`": DataSettings,
    "`[data.sources.NAME]`": SourceSettings,
    "`[data.units]`": Units,
    "A table of `[data]`, in place of its path": TableFile,
    "`[model]`, `[models.NAME]` and `[compare]`": ModelSettings,
    "Each of the `surveys` of `state-space`": SurveyOptions,
    "`[diagnostics]`": DiagnosticSettings,
    "`[forecast]`": ForecastSettings,
    "Each of the forecast's `options`": Option,
    "`[msy]`": MsySettings,
    "`[evaluation]`": EvaluationSettings,
    "Each `truth` of the evaluation": Scenario,
    "`[evaluation.procedures.NAME]`": Procedure,
    "A short cut, as a procedure's `model`": ShortCut,
}


ADDED = "# Added since the release. The lines above never change.\n"


def built_in():
    entries = (entry for kind in registry.KINDS for entry in registry.entries(kind))
    return [entry.component for entry in entries if entry.package == "fishframe"]


def reference():
    lines = [
        "# Reference\n",
        "Every key of the study file, and every built-in component with its options. Mortality "
        "forms,\nnoise families and estimators also take `fix`, `start` and `bounds`. "
        "`python -m tests.contract`\nwrites this page from the code.\n",
        "## The study file\n",
    ]
    for heading, settings in TABLES.items():
        lines += [f"### {heading}\n", *_option_table(settings)]
    for kind in registry.KINDS:
        lines.append(f"## {kind.replace('-', ' ').capitalize()}\n")
        for component in (it for it in built_in() if it.kind == kind):
            lines += [f"### `{component.name}`\n", f"{summary(component)}\n"]
            if names := _parameters(component):
                lines.append(f"Parameters: {', '.join(f'`{name}`' for name in names)}.\n")
            lines += _option_table(component)
    return "\n".join(lines)


def public_api():
    lines = []
    for prefix, module in {
        "ff": ff,
        "ff.plot": ff.plot,
        "interfaces": interfaces,
        "testing": testing,
    }.items():
        for name in module.__all__:
            lines += _describe(f"{prefix}.{name}", getattr(module, name))
    for component in built_in():
        home = ".".join(component.__module__.split(".")[:2])
        assert getattr(import_module(home), component.__name__) is component
        label = f"{component.kind} {component.name}"
        lines.append(f"{label}: {home}.{component.__name__}")
        lines += [f"{label}: option {n} {default}" for n, default, _ in describe_options(component)]
        lines += [f"{label}: parameter {name}" for name in _parameters(component)]
    for heading, settings in TABLES.items():
        lines += [f"{heading}: {name} {default}" for name, default, _ in _keys(settings)]
    program = typer.main.get_command(app)
    for name, command in {"": program, **program.commands}.items():
        lines.append(" ".join(["fishframe", name, *(it.opts[0] for it in command.params)]))
    return [line.strip() for line in lines]


def released():
    return PUBLIC_API.read_text(encoding="utf-8").partition(ADDED)[0].splitlines()


def pinned():
    """The released lines, and then those of today that are not among them."""
    old = released()
    lines = [*old, ADDED.strip(), *(line for line in public_api() if line not in old)]
    return "".join(f"{line}\n" for line in lines)


def _keys(settings):
    """A table's keys. Those of `[diagnostics]` are the built-in diagnostics."""
    if settings is not DiagnosticSettings:
        return describe_options(settings)
    return [_diagnostic_key(it) for it in built_in() if it.kind == "diagnostic"]


def _diagnostic_key(diagnostic):
    if not diagnostic.main_option:
        return diagnostic.name, json.dumps(diagnostic.by_default), summary(diagnostic)
    option = diagnostic.model_fields[diagnostic.main_option]
    return (
        diagnostic.name,
        json.dumps(type(option.default)()),
        meaning(diagnostic, diagnostic.main_option),
    )


def _option_table(settings):
    rows = [
        f"| `{name}` | {default if default in ('', 'required') else f'`{default}`'} | {meaning} |"
        for name, default, meaning in _keys(settings)
        if name not in ("fix", "start", "bounds")
    ]
    return ["| key | default | meaning |", "|---|---|---|", *rows, ""] if rows else []


def _parameters(component):
    if issubclass(component, interfaces.Noise):
        return [parameter.name for parameter in component().parameters()]
    if issubclass(component, interfaces.Recruitment):
        return [parameter.name for parameter in component().parameters(range(2001, 2005))]
    if issubclass(component, interfaces.Mortality):
        stock, truth = ff.simulate("steady-cohorts")
        return [
            parameter.name for parameter in component().parameters(Cells.of(truth.assign(stock)))
        ]
    return []


def _describe(path, thing):
    if inspect.isfunction(thing):
        return [path + _signature(thing)]
    if not inspect.isclass(thing) or not thing.__module__.startswith("fishframe"):
        return [path]
    bases = ", ".join(it.__name__ for it in thing.__bases__ if it is not object)
    required = sorted(getattr(thing, "__abstractmethods__", ()))
    lines = [f"class {path}({bases})" + (f" must define {', '.join(required)}" if required else "")]
    if dataclasses.is_dataclass(thing) or thing is interfaces.ProcessPool:
        lines.append(path + _signature(thing))
    for name in sorted({*vars(thing), *vars(thing).get("__annotations__", ())}):
        if not name.startswith(("_", "model_")):
            member = getattr(thing, name, None)
            method = inspect.isroutine(member) and not hasattr(member, "attrname")
            lines.append(f"{path}.{name}{_signature(member) if method else ''}")
    return lines


def _signature(function):
    signature = inspect.signature(function)
    bare = [it.replace(annotation=it.empty) for it in signature.parameters.values()]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))
