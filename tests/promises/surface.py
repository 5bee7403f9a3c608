"""Prints the public names, parameters and flags of the installed package, as released.json lists them."""

import dataclasses
import importlib
import inspect
import json

import click

MODULES = ("streambb", *(f"streambb.{name}" for name in ("frames", "image", "live", "packets", "polarity")))


def parameters(function):
    """In order, as name=default. Those after a * are keyword-only."""
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        if each.name != "self" and not each.name.startswith("_"):
            stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
            found.append(stars + each.name + ("" if each.default is each.empty else f"={each.default!r}"))
    return found


def members(cls):
    """Its methods and properties, less those of Python's own bases."""
    own = (base for base in cls.__mro__ if base.__module__.startswith("streambb"))
    return sorted({name for base in own for name in vars(base) if not name.startswith("_")})


def fields(cls):
    return (
        [each.name for each in dataclasses.fields(cls) if each.name[0] != "_"] if dataclasses.is_dataclass(cls) else []
    )


def public():
    """Each name with its object. A field has None."""
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            if inspect.isclass(value):
                for member in dict.fromkeys(members(value) + fields(value)):
                    yield (
                        f"{module.__name__}.{name}.{member}",
                        None if member in fields(value) else getattr(value, member),
                    )


def is_made_by_users(name, value):
    """Sessions are made by `listen`, `process` and `play`, and errors have no parameters of their own."""
    return callable(value) and not name.endswith(("Error", "Listener", "Passthrough", "Player"))


def commands():
    """Each flag, with its choices."""
    from streambb._cli import streambb

    for name, command in {"": streambb, **streambb.commands}.items():
        yield f"streambb {name}".strip(), []
        for option in (each for each in command.params if isinstance(each, click.Option)):
            for flag in option.opts:
                yield f"streambb {name} {flag}".replace("  ", " "), list(getattr(option.type, "choices", ()))


def surface():
    found = {name: parameters(value) if is_made_by_users(name, value) else [] for name, value in public()}
    return found | dict(commands())


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in sorted(surface().items())) + "\n}")
