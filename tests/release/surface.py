"""Describes all that a program can rely on."""

import dataclasses
import importlib
import inspect
import pkgutil

import lifeplan
from lifeplan.cli.group import commands
from lifeplan.study.running import catalog, parameters


def arguments(function):
    found = [each for each in inspect.signature(function).parameters.values() if not each.name.startswith("_")]
    return [
        f"{each.name}:{each.kind.name}:{'' if each.default is each.empty else repr(each.default)}" for each in found
    ]


def describe(item):
    if not inspect.isclass(item):
        return {"call": arguments(item)} if inspect.isfunction(item) else {}
    members = {each.name: {} for each in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else {}
    members = {name: {} for name in members if not name.startswith("_")}
    for name in dir(item):
        member = getattr(item, name, None)
        if not name.startswith("_") and name not in members and not hasattr(tuple, name):
            members[name] = (
                {"call": arguments(member)} if inspect.isfunction(member) or inspect.ismethod(member) else {}
            )
    return {"members": members} | ({"call": arguments(item)} if inspect.isfunction(item.__init__) else {})


def names(module):
    return {name: describe(getattr(module, name)) for name in getattr(module, "__all__", ())}


def flags(group, prefix=""):
    """Return the flags of each command, and of each of its own commands."""
    found = {}
    for name, command in group.commands.items():
        found[prefix + name] = sorted(flag for option in command.params for flag in option.opts + option.secondary_opts)
        if hasattr(command, "commands"):
            found |= flags(command, f"{name} ")
    return found


def keys(record, prefix=""):
    """Yield the path of each key of a nested record."""
    for key, value in record.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from keys(value, f"{prefix}{key}/")


def surface():
    modules = ["lifeplan", *(each.name for each in pkgutil.walk_packages(lifeplan.__path__, "lifeplan."))]
    return {
        "modules": {name: names(importlib.import_module(name)) for name in modules},
        "commands": flags(commands),
        "notebooks": {
            name: {key: f"{each.kind} = {each.default!r}" for key, each in parameters.declared(name).items()}
            for name in catalog.notebooks()
        },
    }
