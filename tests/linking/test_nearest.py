import pandas as pd

from aquatrack.linking.gaps import fill_gaps
from aquatrack.linking.nearest import link_nearest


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
