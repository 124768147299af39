"""A cache on disk for chunks of data, which can be read back in any order."""

import io
import pickle
import struct
import tempfile
import threading
import weakref
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import is_dataclass
from pathlib import Path
from typing import IO, Any, Self

CHECKPOINT = -1  # the key of the chunks that say how far a run has come
_IN_MEMORY = 2_000_000  # bytes; a smaller cache never reaches the disk
_LABEL = struct.Struct("<qqI")  # before each chunk: its key, its length and its checksum
_folder: ContextVar[Path | None] = ContextVar("cache_folder", default=None)


@contextmanager
def caching_in(folder: Path) -> Iterator[None]:
    """Keep disk caches in this folder, as the system's own for temporary files may be small, or be memory itself."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


class DiskCache:
    """Lists of chunks under whole-number keys. Any thread may use it, and its file goes when it does."""

    def __init__(self, file: IO[bytes] | None = None) -> None:
        folder: Any = _folder.get()
        self._file = file or tempfile.SpooledTemporaryFile(_IN_MEMORY, prefix=".part-", dir=folder)  # noqa: SIM115
        self._places: dict[int, list[tuple[int, int]]] = defaultdict(list)  # where each chunk starts, and its length
        self._using = threading.Lock()
        self.close = weakref.finalize(self, self._file.close)

    def put(self, key: int, chunk: Any) -> None:
        """Add a chunk to the list under this key."""
        data = pickle.dumps(chunk, protocol=5)
        label = _LABEL.pack(key, len(data), self._checksum(data))
        with self._using:
            self._places[key].append((self._file.seek(0, io.SEEK_END) + _LABEL.size, len(data)))
            self._file.write(label)
            self._file.write(data)
            self._file.flush()

    def keys(self) -> list[int]:
        """The keys that have chunks, sorted."""
        return sorted(self._places)

    def chunk(self, key: int, index: int) -> Any:
        """The chunk at this index of the key's list."""
        start, length = self._places[key][index]
        with self._using:
            self._file.seek(start)
            data = self._file.read(length)
        return self._unpacked(data)

    def chunks(self, key: int) -> Iterator[Any]:
        """The key's chunks, in the order in which they were put."""
        return (self.chunk(key, index) for index in range(len(self._places.get(key, ()))))

    def _checksum(self, _data: bytes) -> int:
        return 0

    def _unpacked(self, data: bytes) -> Any:
        return pickle.loads(data)


class CheckpointFile(DiskCache):
    """A disk cache that outlasts a stopped run. It holds only arrays, plain values and our own dataclasses."""

    @classmethod
    def opened(cls, path: Path, last_key: int) -> Self:
        """Open the file with what it held, up to the last undamaged chunk under `last_key`."""
        path.touch()
        cache = cls(file := path.open("r+b"))
        size, end, pending = path.stat().st_size, 0, []
        while len(label := file.read(_LABEL.size)) == _LABEL.size:
            key, length, checksum = _LABEL.unpack(label)
            start = file.tell()
            if not 0 < length <= size - start or zlib.crc32(file.read(length)) != checksum:
                break
            pending.append((key, (start, length)))
            if key == last_key:
                for each, place in pending:
                    cache._places[each].append(place)
                end, pending = file.tell(), []
        file.truncate(end)
        return cache

    def _checksum(self, data: bytes) -> int:
        return zlib.crc32(data)

    def _unpacked(self, data: bytes) -> Any:
        return _DataOnly(io.BytesIO(data)).load()


class _DataOnly(pickle.Unpickler):
    """A results folder may come from anyone, and an ordinary pickle can run any program."""

    def find_class(self, module: str, name: str) -> Any:
        package = module.split(".")[0]
        of_arrays = package == "numpy" and name in ("_frombuffer", "_reconstruct", "ndarray", "dtype", "scalar")
        if of_arrays or (module, name) == ("builtins", "complex"):
            return super().find_class(module, name)
        if module.startswith(_OURS) and is_dataclass(found := super().find_class(module, name)):
            return found
        raise pickle.UnpicklingError(f"{module}.{name} is no data")


_OURS = ("aquatrack.detection.", "aquatrack.preprocess.", "aquatrack.model.")
