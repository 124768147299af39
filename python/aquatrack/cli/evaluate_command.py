"""evaluate."""

from pathlib import Path
from typing import Annotated

import typer


def evaluate(
    tracks: Annotated[Path, typer.Argument(help="tracks.csv, or any coordinate file.")],
    truth: Annotated[Path, typer.Argument(help="The reference positions.")],
    radius: Annotated[float, typer.Option(metavar="PX", help="How far a position may be from its animal.")],
) -> None:
    """Score tracks against a reference: MOTA, MOTP, IDF1 and identity switches."""
    from aquatrack import api
    from aquatrack.problems import collect_remarks

    with collect_remarks() as remarks:
        scores = api.evaluate(tracks, truth, radius)
    print(f"MOTA      {scores['mota']:.3f}\nMOTP      {scores['motp']:.3f} px\nIDF1      {scores['idf1']:.3f}")
    print(f"switches  {scores['switches']}\nmisses    {scores['misses']}\nfalse     {scores['false_positives']}")
    for text in remarks.warnings:
        print(f"Check: {text}")
