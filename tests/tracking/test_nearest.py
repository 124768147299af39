import numpy as np
import pandas as pd

from aquatrack.tracking.gaps import fill_gaps
from aquatrack.tracking.nearest_neighbour import link_chunks, link_nearest


def linked(rows, max_step=5, max_gap=2):
    return list(
        link_nearest(pd.DataFrame([(*row, 0.0) for row in rows], columns=["frame", "x", "y"]), max_step, max_gap)
    )


def test_the_best_assignment_beats_the_nearest_pair():
    assert linked([(1, 0), (1, 3), (2, 2), (2, 5)]) == [1, 2, 1, 2]


def test_nothing_is_linked_beyond_the_gate():
    assert linked([(1, 0), (2, 5.1)]) == [1, 2]


def test_the_radius_grows_over_a_gap_of_limited_length():
    assert linked([(1, 0), (4, 8)]) == [1, 1]
    assert linked([(1, 0), (4, 9)]) == [1, 2]
    assert linked([(1, 0), (5, 0)]) == [1, 2]


def test_every_frame_of_a_short_gap_is_filled_and_marked():
    tracks = fill_gaps(pd.DataFrame({"frame": [1, 4, 9], "track": 1, "x": [0, 9, 20], "y": 2}), max_gap=2)
    assert list(tracks["x"]) == [0, 3, 6, 9, 20]
    assert list(tracks["status"]) == ["detected", "interpolated", "interpolated", "detected", "detected"]


def test_pieces_are_linked_as_the_whole_is():
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 60, (30, 2)) + np.cumsum(rng.normal(0, 1, (300, 30, 2)), axis=0)
    points = pd.DataFrame(places.reshape(-1, 2), columns=["x", "y"]).assign(frame=np.arange(9000) // 30)
    points = points[(rng.random(9000) < 0.8) & ~points["frame"].between(140, 170)]
    chunks = (points[points["frame"] // 17 == chunk] for chunk in range(18))
    assert pd.concat(link_chunks(chunks, 4, 2))["track"].tolist() == link_nearest(points, 4, 2).tolist()
