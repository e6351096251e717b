"""Describe the package's interface as plain data, to be compared with a release's."""

import dataclasses
import inspect

import gpu_gsp as gsp
from gpu_gsp.cli import app
from gpu_gsp.plots.options import Options


def signature(function):
    """List each parameter's name, kind and default. The default is None if it has none."""
    return [
        [name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for name, each in inspect.signature(function).parameters.items()
    ]


def public_names():
    """Map each public name and member to its signature, or to None if it is not called."""
    found = {}
    for name in gsp.__all__:
        item = getattr(gsp, name)
        found[name] = signature(item) if inspect.isfunction(item) else None
        if inspect.isclass(item):
            fields = getattr(item, "__dataclass_fields__", ())
            for member in {*vars(item), *fields}:
                value = getattr(item, member, None)
                if not member.startswith("_"):
                    is_method = inspect.isfunction(value)
                    found[f"{name}.{member}"] = signature(value) if is_method else None
    return dict(sorted(found.items()))


def tuple_fields():
    """List the fields of the results that users can unpack."""
    classes = {name: getattr(gsp, name) for name in gsp.__all__}
    return {name: list(it._fields) for name, it in classes.items() if hasattr(it, "_fields")}


def options():
    return [field.name for field in dataclasses.fields(Options)]


def flags():
    """Map each command to its flags, and each flag to the number of words that it takes."""
    return {
        command: {
            name: argument.token_count()[0]
            # Cyclopts 5 counts a word for a switch whose default is None, and releases are recorded
            # with it. Cyclopts 4, the last for Python 3.10, counts none. Both parse it alike.
            or int(argument.field_info.default is None)
            for argument in app[command].assemble_argument_collection()
            for name in argument.names
            if name.startswith("-")
        }
        for command in app
        if not command.startswith("-")
    }
