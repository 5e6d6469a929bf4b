"""Lists what the installed package offers to programs, as interface.json does for each release."""

import dataclasses
import inspect
import json
import typing

import numpy as np
import typer.main
from pydantic import BaseModel

import upmsp
from upmsp.cli.main import app
from upmsp.solvers.registry import ALGORITHMS, check_parameters


def arguments(function):
    """Each with its default, and with its place if it can be given by place."""
    return [
        f"{each.name}{'' if each.kind is each.KEYWORD_ONLY else f'@{place}'}"
        + ("" if each.default is each.empty else f"={each.default!r}".replace(upmsp.__version__, "VERSION"))
        for place, each in enumerate(inspect.signature(function).parameters.values())
    ]


def python_names():
    instance = upmsp.generate(2, 1)
    result = upmsp.evaluate(instance, [[[0, 1]]])
    schedule = result.schedule()
    samples = [instance, instance.jobs[0], result, result.front, result.front[0], schedule, schedule.operations[0]]
    samples += [
        upmsp.Bound([(1, 0)], share=1),
        upmsp.Calendar("2026-03-02 06:00", "hours"),
        upmsp.FamilySetups(np.zeros(2, int), np.zeros((1, 1, 1))),
        upmsp.Hours(),
        upmsp.InputError("a fault"),
        upmsp.InfeasibleError("a fault", []),
    ]
    names = {"upmsp": sorted(upmsp.__all__)}
    for name in upmsp.__all__:
        value = getattr(upmsp, name)
        if callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            names[f"{name}()"] = arguments(value)
    for sample in samples:
        kind = type(sample).__name__
        names[kind] = [
            member for member in dir(sample) if not member.startswith("_") and not hasattr(Exception, member)
        ]
        for member in names[kind]:
            if inspect.ismethod(method := getattr(sample, member)):
                names[f"{kind}.{member}()"] = arguments(method)
    return names


def flags():
    commands = typer.main.get_command(app).commands
    return {
        f"upmsp {name}": [
            (f"argument {place}" if each.param_type_name == "argument" else flag) + " (required)" * each.required
            for place, each in enumerate(command.params)
            for flag in each.opts
        ]
        for name, command in commands.items()
        if not command.hidden
    }


def keys(annotation, path):
    """Of a config section and of all below it."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield path, [name + " (required)" * field.is_required() for name, field in annotation.model_fields.items()]
        for name, field in annotation.model_fields.items():
            yield from keys(field.annotation, f"{path}.{name}")
    for inner in typing.get_args(annotation):
        yield from keys(inner, path)


def interface(config, literature_config):
    parameters = {f"--param of {name}": list(dataclasses.asdict(check_parameters(name, None))) for name in ALGORITHMS}
    sections = dict(keys(config, "config")) | dict(keys(literature_config, "literature config"))
    return json.loads(json.dumps(python_names() | flags() | parameters | sections))
