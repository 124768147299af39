import av
import numpy as np
import pytest
import tifffile

import aquatrack
from aquatrack.io.video import open_recording


def test_an_avi_with_a_palette_gives_its_frames_in_any_order(tmp_path):
    palette = np.column_stack([np.full(256, 255), *[np.arange(256)] * 3]).astype(np.uint8)
    with av.open(str(tmp_path / "a.avi"), "w") as container:
        stream = container.add_stream("rawvideo", 10, width=32, height=24, pix_fmt="pal8")
        for index in range(60):
            frame = av.VideoFrame.from_ndarray((np.full((24, 32), 4 * index, np.uint8), palette), "pal8")
            container.mux(stream.encode(frame))
    with open_recording(tmp_path / "a.avi") as recording:
        assert [(number, frame[0, 0]) for number, frame in recording.numbered({31, 59})] == [(31, 120), (59, 232)]
        assert [frame[0, 0] for frame in recording.frames()] == pytest.approx(np.arange(0, 240, 4), abs=1)


def test_a_file_that_promises_too_many_planes_is_refused_by_name(tmp_path):
    pixels = 'DimensionOrder="XYZCT" Type="uint8" SizeX="8" SizeY="8" SizeZ="1" SizeC="1" SizeT="900000000"'
    xml = f'<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image><Pixels {pixels}/></Image></OME>'
    tifffile.imwrite(tmp_path / "a.ome.tif", np.zeros((8, 8), np.uint8), description=xml, metadata=None)
    with pytest.raises(aquatrack.AquaTrackError, match=r"a\.ome\.tif: .* 900,000,000 planes. The limit is"):
        aquatrack.track(tmp_path / "a.ome.tif")


@pytest.mark.parametrize(("options", "limit"), [({"wells": "26x99"}, "1536 wells"), ({"animals": 10**9}, "100000")])
def test_too_many_wells_or_animals_are_refused_with_the_limit(samples, options, limit):
    with pytest.raises(aquatrack.AquaTrackError, match=limit):
        aquatrack.track(samples / "larvae" / "dish.avi", **options)
