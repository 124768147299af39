"""Opening HDF5, NumPy and pickle files, with an error that names the file if one is damaged, unsafe or too large."""

import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from aquatrack.errors import AquaTrackError
from aquatrack.io.arrays.pickles import UnsafePickleError, load_data

_MOST_VALUES = 250_000_000  # in one array: 2 GB, which a small compressed file may claim


class _BeyondLimitsError(ValueError):
    """The file may be whole, but we cannot read it. The argument says why, and what to do."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Whatever goes wrong in here is put down to the file."""
    try:
        yield
    except (AquaTrackError, PermissionError):
        raise
    except UnsafePickleError as error:
        raise AquaTrackError(
            f"{path}: it holds '{error}', which is no plain data. It was not opened, as that could run a program. "
            "Have the tracker export CSV or HDF5."
        ) from None
    except _BeyondLimitsError as error:
        raise AquaTrackError(f"{path}: {error}") from None
    except Exception as error:  # each library has its own, and a damaged file can raise any
        cause = str(error) or type(error).__name__
        raise AquaTrackError(f"{path}: the file is damaged or cut short ({cause}). Copy or export it again.") from None


def _check_size(shape: tuple[int, ...]) -> None:
    if (count := math.prod(shape)) > _MOST_VALUES:
        raise _BeyondLimitsError(
            f"an array has {count:,} values, and the limit is {_MOST_VALUES:,}. Export fewer tracks or frames."
        )


def _check_compression(dataset: Any) -> None:
    """h5py brings gzip and LZF, but not Blosc and the others that PyTables offers."""
    import h5py

    storage = dataset.id.get_create_plist()
    for number, _flags, _options, name in map(storage.get_filter, range(storage.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            raise _BeyondLimitsError(
                f"its compression ({name.decode(errors='replace') or number}) cannot be read. "
                "Save it with gzip or no compression, or export CSV."
            )


@contextmanager
def opened_hdf5(path: Path) -> Iterator[Any]:
    """The file as h5py gives it."""
    import h5py

    # Python opens it, as HDF5's own locks fail on network drives, and its paths are short on Windows.
    with path.open("rb") as stream, reading(path), h5py.File(stream) as file:
        yield file


def values_of(dataset: Any) -> np.ndarray:
    """All of an HDF5 dataset."""
    _check_size((*dataset.shape, max(dataset.dtype.itemsize // 8, 1)))
    _check_compression(dataset)
    return np.asarray(dataset[()])


def texts_in(values: Any) -> list[str]:
    """One text or an array of them, which HDF5 keeps as bytes."""
    each = np.ravel(values).tolist()
    return [text.decode("utf-8", "replace") if isinstance(text, bytes) else str(text) for text in each]


def read_npy(path: Path) -> Any:
    """The array, or the one object that was saved in its place."""
    with path.open("rb") as stream, reading(path):
        return _array_in(stream)


def read_pickle(path: Path, skips_objects: bool = False) -> Any:
    """The data in a pickle, as `load_data` gives it."""
    with path.open("rb") as stream, reading(path):
        return load_data(stream, skips_objects)


def names_in_npz(path: Path) -> list[str]:
    """The names of its arrays."""
    with reading(path), zipfile.ZipFile(path) as archive:
        return [name.removesuffix(".npy") for name in archive.namelist()]


def read_npz(path: Path, names: list[str]) -> dict[str, Any]:
    """The arrays of these names."""
    with reading(path), zipfile.ZipFile(path) as archive:
        return {name: _array_in(archive.open(f"{name}.npy")) for name in names}


def _array_in(stream: IO[bytes]) -> Any:
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    _check_size((*shape, max(dtype.itemsize // 8, 1)))
    if dtype.hasobject:
        objects = load_data(stream)
        return objects.item() if objects.size == 1 else np.asarray(objects)
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)
