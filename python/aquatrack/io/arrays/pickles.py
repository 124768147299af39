"""Pickles that hold only plain containers and arrays.

An ordinary pickle can call any function. NumPy's own are not safe to offer either, as they can be made to read any
memory. So arrays are rebuilt here, from checked parts.
"""

import math
import pickle
from collections import OrderedDict
from pathlib import PurePosixPath, PureWindowsPath
from typing import IO, Any

import numpy as np


class UnsafePickleError(ValueError):
    """The pickle holds more than data. The message names what."""


def load_data(stream: IO[bytes], skips_objects: bool = False) -> Any:
    """What the pickle holds. If it `skips_objects`, whatever is no plain data comes out empty and is not refused."""
    return (_DataAmongObjects if skips_objects else _DataOnly)(stream, encoding="latin1").load()


class _Type:
    """Stands in for numpy.dtype, and takes only a plain type and its byte order."""

    def __init__(self, code: str, *_: Any) -> None:
        self.dtype = np.dtype(str(code))
        if self.dtype.kind not in "biufcSUO":
            raise UnsafePickleError(f"an array of the type {code}")

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.dtype = self.dtype.newbyteorder(state[1])


class _Array(np.ndarray):
    def __setstate__(self, state: Any) -> None:
        shape, kind, is_fortran, content = state[-4:]
        dtype = _plain(kind)
        if dtype.hasobject and not (isinstance(content, list) and len(content) == math.prod(shape)):
            raise pickle.UnpicklingError("an array does not have its stated size")
        super().__setstate__((1, shape, dtype, is_fortran, content if dtype.hasobject else _bytes(content)))


def _plain(kind: Any) -> np.dtype:
    if not isinstance(kind, _Type) or not isinstance(kind.dtype, np.dtype) or kind.dtype.kind not in "biufcSUO":
        raise pickle.UnpicklingError("an array has no type")
    return kind.dtype


def _bytes(content: str | bytes = b"", _encoding: str = "latin1") -> bytes:
    """Older pickles keep bytes as text."""
    return content.encode("latin1") if isinstance(content, str) else memoryview(content).tobytes()


def _from_bytes(content: bytes, kind: _Type, shape: tuple[int, ...] = (-1,), order: Any = "C") -> np.ndarray:
    return np.frombuffer(_bytes(content), _plain(kind)).reshape(shape, order=order).view(_Array)


_OF_NUMPY = {
    "ndarray": None,  # only ever named, for `_reconstruct`
    "dtype": _Type,
    "_reconstruct": lambda *_: np.empty(0).view(_Array),
    "_frombuffer": _from_bytes,
    "scalar": lambda kind, content: _from_bytes(content, kind).item(),
}
_OF_PYTHON = {
    "builtins.set": set,
    "builtins.frozenset": frozenset,
    "builtins.complex": complex,
    "builtins.bytes": _bytes,
    "_codecs.encode": _bytes,
    "collections.OrderedDict": OrderedDict,
    "pathlib.PosixPath": lambda *parts: str(PurePosixPath(*parts)),
    "pathlib.WindowsPath": lambda *parts: str(PureWindowsPath(*parts)),
}


class _DataOnly(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        package = module.split(".")[0].replace("__builtin__", "builtins")
        if package == "numpy" and name in _OF_NUMPY:
            return _OF_NUMPY[name]
        if f"{package}.{name}" in _OF_PYTHON:
            return _OF_PYTHON[f"{package}.{name}"]
        raise UnsafePickleError(f"{module}.{name}")


class _Skipped:
    """Stands in for any class or function, which is never imported. It drops all that a pickle hands it."""

    def _drop(self, *_: Any, **_named: Any) -> None:
        pass

    __init__ = __setstate__ = __setitem__ = append = extend = add = _drop


class _DataAmongObjects(_DataOnly):
    def find_class(self, module: str, name: str) -> Any:
        try:
            return super().find_class(module, name)
        except UnsafePickleError:
            return _Skipped
