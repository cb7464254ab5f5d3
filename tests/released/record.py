"""Describe a release's public names, for test_released.py to hold later ones to.

In a checkout of the release: ``python path/to/record.py > COMMIT.json``.
"""

import hashlib
import inspect
import json
import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path

PACKAGES = ("eegnb_utils", "course")


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).partition(".")[0] in PACKAGES


def shown(value):
    """A default or a constant as text that does not change between processes."""
    if inspect.isclass(value) or inspect.isfunction(value):
        return value.__name__
    if isinstance(value, Path):
        return value.name
    text = repr(value)
    return text if len(text) < 40 else hashlib.sha256(text.encode()).hexdigest()[:16]


def parameters(function):
    """["name KIND", or "name KIND default"], in order."""
    return [
        f"{p.name} {p.kind.name}"
        + ("" if p.default is p.empty else f" {shown(p.default)}")
        for p in inspect.signature(function).parameters.values()
    ]


def describe(thing):
    if inspect.isclass(thing):
        members = {
            name: parameters(member) if inspect.isfunction(member) else None
            for name, member in vars(thing).items()
            if not name.startswith("_") and not name.endswith("_request")
        }
        plain = issubclass(thing, BaseException)
        return {"call": None if plain else parameters(thing), "members": members}
    return {"call": parameters(thing)} if callable(thing) else {"value": shown(thing)}


def public(module):
    """Our functions, classes and constants in a module, imported ones included."""
    for name in dir(module):
        thing = None if name.startswith("_") else getattr(module, name)
        if thing is None or inspect.ismodule(thing) or name in ("T", "TYPE_CHECKING"):
            continue
        if is_ours(thing) and callable(thing) or name.isupper() and not callable(thing):
            yield name, thing
        elif name in ("Bands", "Inputs"):  # type aliases
            yield name, None


def main():
    sys.path.insert(0, ".")
    names = list(PACKAGES)
    for package in PACKAGES:
        found = pkgutil.walk_packages(import_module(package).__path__, f"{package}.")
        names += [module.name for module in found if "._" not in module.name]
    modules = {
        module: {
            name: {} if thing is None else describe(thing)
            for name, thing in public(import_module(module))
        }
        for module in names
    }
    lines = [
        f"{json.dumps(f'{module}:{name}')}: {json.dumps(about)}"
        for module, things in modules.items()
        for name, about in {"": {}, **things}.items()
    ]
    targets = re.findall(r"(?m)^([a-z]+):.*## ", Path("Makefile").read_text())
    print(
        f'{{"make": {json.dumps(targets)}, "names": {{',
        ",\n".join(lines),
        "}}",
        sep="\n",
    )


if __name__ == "__main__":
    main()
