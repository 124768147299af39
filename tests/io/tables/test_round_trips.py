import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aquatrack
from aquatrack import Settings
from aquatrack.io.experiment.settings_file import read_settings, settings_text
from aquatrack.io.results.wrmtrck_export import write_raw
from aquatrack.io.tables.csv_files import read_csv, safe_name, write_csv
from aquatrack.model.tracks import Tracks, complete_tracks

NAMES = st.text(st.characters(exclude_categories=("Cs", "Cc")) | st.sampled_from("=+-@'\",./\\"), max_size=8)
PLACES = st.integers(-10_000, 4_000_000).map(lambda thousandths: thousandths / 1000)


@given(st.lists(st.tuples(NAMES, st.floats(-1e9, 1e9) | st.just(np.nan)), min_size=1, max_size=6))
def test_tables(tmp_path, rows):
    table = pd.DataFrame(rows, columns=["name", "value"]).assign(row=1)
    write_csv(table, tmp_path / "a.csv")
    back = read_csv(tmp_path / "a.csv", ("name",))
    assert list(back["name"]) == list(table["name"])
    assert list(back["value"]) == pytest.approx(list(table["value"]), rel=1e-9, nan_ok=True)
    assert not pd.read_csv(tmp_path / "a.csv", dtype=str)["name"].str.match("[=@]", na=False).any()


@given(
    st.dictionaries(
        st.tuples(st.integers(1, 9), st.integers(1, 400)), st.tuples(PLACES, PLACES), min_size=1, max_size=200
    )
)
def test_raw_files(tmp_path, places):
    table = pd.DataFrame([(*key, *xy) for key, xy in places.items()], columns=["frame", "track", "x", "y"])
    tracks = complete_tracks(table.assign(track=table["track"].rank(method="dense")))
    write_raw(Tracks.of(tracks), 9, tmp_path / "a_raw.txt")
    pd.testing.assert_frame_equal(
        aquatrack.read_tracks(tmp_path / "a_raw.txt").assign(time=np.nan), tracks, check_dtype=False
    )


@given(
    fps=st.floats(1e-3, 1e4), animals=st.none() | st.integers(1, 99), group_by=st.none() | NAMES, overlay=st.booleans()
)
def test_settings(tmp_path, **options):
    settings = Settings(**options, window=["a=0:5", "b=-5:"], zones=tmp_path / "it's.csv")
    (tmp_path / "a.toml").write_text(settings_text(settings), encoding="utf-8")
    assert read_settings(tmp_path / "a.toml").model_dump() == settings.model_dump()


@given(NAMES | st.sampled_from(["..", "../x", "CON", "/etc", "a."]))
def test_no_name_leads_out_of_the_results(tmp_path, name):
    assert (tmp_path / safe_name(name)).resolve().parent == tmp_path.resolve()
