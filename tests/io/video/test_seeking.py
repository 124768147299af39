import av
import numpy as np
import pytest
from PIL import Image

from aquatrack.io.video import open_recording
from aquatrack.io.video.frame_cache import FrameCache


def write_video(path, codec, frames, **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, options=options)
        stream.height, stream.width = frames.shape[1:3]
        for frame in frames:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(frame, format="rgb24")))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.mp4", "libx264"), ("a.mkv", "libx264"), ("a.avi", "libx264"), ("a.avi", "mpeg4"), ("a.ts", "mpeg2video")],
)
def test_a_frame_has_one_number_however_it_is_reached(tmp_path, name, codec):
    frames = np.zeros((90, 32, 112, 3), np.uint8)
    for index, frame in enumerate(frames):
        frame[8:24, index : index + 12] = 200
    wanted = {1, 2, 13, 40, 41, 47, 89, 90, 91}
    with open_recording(write_video(tmp_path / name, codec, frames, g="12", bf="2")) as recording:
        assert recording.length() == 90
        sought = {number: frame.copy() for number, frame in recording.numbered(wanted)}
        in_turn = {number: frame.copy() for number, frame in enumerate(recording.frames(), 1) if number in wanted}
        browser, scrolled = FrameCache(recording), [47, 41, 40, 90, 1, 2, 89, 13]
        assert browser.length == 90 and all((browser.frame(number) == in_turn[number]).all() for number in scrolled)
    assert list(sought) == list(in_turn) and all((sought[number] == in_turn[number]).all() for number in sought)


def test_a_difference_of_colours_is_counted_from_mid_grey(tmp_path):
    for number in (1, 2):
        Image.new("RGB", (8, 8), (40, 100, 140)).save(tmp_path / f"{number}.png")
    with open_recording(tmp_path) as recording:
        with recording.seen_as((0.5, 0, -0.5)):
            assert recording.sample(1)[0][0, 0] == 127 + (40 - 140) / 2
        assert recording.sample(1)[0][0, 0] == round(0.299 * 40 + 0.587 * 100 + 0.114 * 140)
