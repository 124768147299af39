"""The outlines of all the zones that are measured, for drawing. `zones` decides who is inside."""

import numpy as np
import shapely

from aquatrack.model.metadata import Metadata
from aquatrack.model.regions import Region
from aquatrack.model.transform import Transform
from aquatrack.settings import Settings

UNSEEN = 0.1  # pixels by which an outline may be simplified


def zone_outlines(
    drawn: list[Region], arenas: list[Region], metadata: Metadata, settings: Settings, mm_per_px: float | None
) -> list[Region]:
    """The drawn zones, the centre and the bands. The rim is what the centre leaves of each arena."""
    if not arenas and metadata.width and metadata.height:
        arenas = [Region("", (0, 0, metadata.width, metadata.height))]
    parts = {zone.name: [zone.shape] for zone in drawn}
    if settings.rim and mm_per_px:
        parts["centre"] = [arena.shape.buffer(-settings.rim / mm_per_px) for arena in arenas]
    elif share := settings.centre:
        parts["centre"] = [arena.moved(Transform(arena.middle * (1 - share), share)).shape for arena in arenas]
    for number in range(settings.bands or 0):
        parts[f"band_{number + 1}"] = [_band(arena, number, settings.bands or 1) for arena in arenas]
    shapes = {name: shapely.get_parts(shapely.simplify(each, UNSEEN)) for name, each in parts.items() if each}
    areas = {name: [part for part in each if part.area > 0] for name, each in shapes.items()}
    return [Region.of_shape(name, shapely.MultiPolygon(each)) for name, each in areas.items() if each]


def _band(arena: Region, number: int, bands: int) -> shapely.Geometry:
    left, top, right, bottom = arena.bounds
    edges = np.linspace(top, bottom, bands + 1)
    return arena.shape.intersection(shapely.box(left, edges[number], right, edges[number + 1]))
