"""A name for a computation, which changes when its data, settings or code do."""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from types import CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any

from eegnb_utils._runtime import PACKAGE

_LIBRARIES = (
    *("mne", "mne-connectivity", "numpy", "pandas", "pyriemann"),
    *("scikit-learn", "scipy", "torch", "torch-geometric"),
)
_BOOKKEEPING = ("__dict__", "__weakref__", "__slotnames__", "_abc_impl")


def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that scores depend on."""
    python = {"python": sys.version.split()[0]}
    return python | {name: version(name) for name in _LIBRARIES}


@cache
def _package() -> bytes:
    sources = sorted(PACKAGE.rglob("*.py"))
    text = b"".join(path.read_bytes() for path in sources) + repr(versions()).encode()
    return hashlib.sha256(text).digest()


def fingerprint(*things: Any) -> str:
    """Hash ``things``, with this package's source and its libraries' versions.

    A function or class of the reader's own counts by its code and by the globals that
    it uses; pickle alone would look only at its name.
    """
    digest = hashlib.sha256(_package())
    _Describer(SimpleNamespace(write=digest.update), protocol=4).dump(things)
    return digest.hexdigest()


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_library(thing: Any) -> bool:
    """Whether the name of a function or class is enough to know its code."""
    top = str(thing.__module__).partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    known = top == PACKAGE.name or top in sys.stdlib_module_names
    installed = top != "__main__" and "-packages" in file
    return (known or installed) and "<" not in thing.__qualname__


class _Describer(pickle.Pickler):
    """Writes a description to be hashed. It is never read back."""

    def reducer_override(self, thing: Any) -> Any:
        parts: tuple[Any, ...]
        if isinstance(thing, ModuleType):
            parts = (thing.__name__,)
        elif isinstance(thing, CodeType):  # without its file name and line numbers
            parts = (thing.co_code, thing.co_consts, thing.co_names, thing.co_varnames)
        elif isinstance(thing, FunctionType | type) and not _is_library(thing):
            parts = (thing.__qualname__, *self._contents(thing))
        elif isinstance(thing, property | staticmethod | classmethod):
            parts = (thing.fget if isinstance(thing, property) else thing.__func__,)
        elif (torch := sys.modules.get("torch")) and isinstance(thing, torch.Tensor):
            parts = (thing.detach().cpu().numpy(),)  # its pickle holds an address
        else:
            return NotImplemented
        return list, (), None, iter(parts)  # as items, parts may refer to `thing`

    def _contents(self, thing: FunctionType | type) -> tuple[Any, ...]:
        if isinstance(thing, type):
            own = {k: v for k, v in vars(thing).items() if k not in _BOOKKEEPING}
            return thing.__bases__, own
        scope = thing.__globals__
        used = {name: scope[name] for name in _names(thing.__code__) if name in scope}
        closure = [cell.cell_contents for cell in thing.__closure__ or ()]
        return thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, closure
