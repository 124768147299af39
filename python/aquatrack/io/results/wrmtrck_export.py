"""Tracks in the layout of wrMTrck's `*_raw.txt`."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl

from aquatrack.model.tracks import Tracks, regrouped

_BLOCK = 75  # tracks
_FRAMES_AT_ONCE = 2000
_FLAGS = pl.Series([None, " ", "*"])


def write_raw(tracks: Tracks, frames: int, path: Path) -> None:
    """Write the file. Tracks are numbered by their order, as it has no place for a number. `*` is an estimate."""
    count, stretches = len(tracks.lengths), -(-frames // _FRAMES_AT_ONCE)

    def cells_of(chunk: pd.DataFrame) -> pd.DataFrame:
        order, estimated = tracks.lengths.index.get_indexer(chunk["track"]), chunk["status"] != "detected"
        return chunk[["frame", "x", "y"]].assign(order=order, flag=estimated.astype(np.uint8) + 1)

    def key_of(cells: pd.DataFrame) -> np.ndarray:
        return cells["order"].to_numpy() // _BLOCK * stretches + (cells["frame"].to_numpy() - 1) // _FRAMES_AT_ONCE

    groups = regrouped(map(cells_of, tracks), key_of)
    key, cells = next(groups, (None, None))
    with path.open("wb") as file:
        numbers = range(1, min(count, _BLOCK) + 1)
        file.write(("Frame" + "".join(f"\tX{n}\tY{n}\tFlag{n}" for n in numbers) + "\n").encode())
        for block, first in enumerate(range(0, count, _BLOCK)):
            width = min(_BLOCK, count - first)
            file.write(f"Tracks {first + 1} to {first + width}\n".encode())
            for stretch, before in enumerate(range(0, frames, _FRAMES_AT_ONCE)):
                span = range(before + 1, min(before + _FRAMES_AT_ONCE, frames) + 1)
                if key == block * stretches + stretch:
                    file.write(_lines(cells, span, width))
                    key, cells = next(groups, (None, None))
                else:
                    file.writelines(b"%d%s\n" % (number, b"\t\t\t" * width) for number in span)


def _lines(cells: pd.DataFrame, span: range, width: int) -> bytes:
    """A track that is not in a frame has three empty cells."""
    at = cells["order"].to_numpy() % _BLOCK, cells["frame"].to_numpy() - span[0]
    (x, y), flag = np.full((2, width, len(span)), np.nan), np.zeros((width, len(span)), np.uint32)
    x[at], y[at], flag[at] = cells["x"], cells["y"], cells["flag"]
    columns = {"frame": pl.Series(np.array(span))}
    for track in range(width):
        columns[f"x{track}"], columns[f"y{track}"] = (pl.Series(axis[track], nan_to_null=True) for axis in (x, y))
        columns[f"flag{track}"] = _FLAGS.gather(flag[track])
    return pl.DataFrame(columns).write_csv(separator="\t", include_header=False, quote_style="never").encode()
