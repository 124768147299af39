"""The layouts are those of each program's own files. The numbers are ours."""

import numpy as np
import pytest

import aquatrack
from aquatrack import AquaTrackError

DEEPLABCUT = """scorer,m,m,m,m,m,m,m,m,m,m,m,m,m,m,m
individuals,a,a,a,a,a,a,b,b,b,b,b,b,single,single,single
bodyparts,tail,tail,tail,centre,centre,centre,tail,tail,tail,centre,centre,centre,corner,corner,corner
coords,x,y,likelihood,x,y,likelihood,x,y,likelihood,x,y,likelihood,x,y,likelihood
0,1,2,0.9,3,4,0.9,5,6,0.9,7,8,0.9,0,0,1
1,11,12,0.2,13,14,1.5e-105,,,,17,18,0.7,0,0,1
"""
SLEAP = """track,frame_idx,instance.score,A.x,A.y,A.score,tail_end.x,tail_end.y,tail_end.score
track_0,4,0.9,1,2,0.3,3,4,0.9
track_1,4,0.9,5,6,0.8,,,
,5,0.2,9,9,0.8,9,9,0.8
"""
MDF = "MTrackJ 1.5.1 Data File\nAssembly 1\nCluster 1\nTrack 1\nPoint 1 1.0 2.0 1.0 3.0 1.0\n"
MDF += "Cluster 2\nTrack 1\nPoint 1 5.0 6.0 1.0 4.0 1.0\nEnd of MTrackJ Data File\n"
TREX = "frame,X#wcentroid (cm),X (cm),Y#wcentroid (cm),Y (cm),frame,missing,time\n"
TWO = [(1, 1, 1, 2), (1, 2, 5, 6), (2, 1, 3, 4), (2, 2, 7, 8)]


def rows(path, shift=0, **options):
    """Of track, frame, x and y."""
    table = aquatrack.read_tracks(path, **options)[["track", "frame", "x", "y"]]
    return list(map(tuple, (table - [0, 0, shift, shift]).to_numpy()))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (DEEPLABCUT, {}, [(1, 1, 3, 4), (2, 1, 7, 8), (2, 2, 17, 18)]),
        (DEEPLABCUT, {"body_part": "Tail", "min_confidence": 0}, [(1, 1, 1, 2), (1, 2, 11, 12), (2, 1, 5, 6)]),
        ("scorer,m,m,m\nbodyparts,p,p,p\ncoords,x,y,likelihood\n7,1,2,1\n", {}, [(1, 8, 1, 2)]),
        (SLEAP, {}, [(1, 5, 2, 3), (2, 5, 5, 6)]),
        (SLEAP, {"min_confidence": 0.5, "body_part": "A"}, [(2, 5, 5, 6)]),
        (SLEAP, {"body_part": "tail_end"}, [(1, 5, 3, 4)]),
        ("track,frame_idx,p.x,p.y\n,0,1,2\n,1,3,4\n", {}, [(1, 1, 1, 2), (1, 2, 3, 4)]),
        (MDF, {}, [(1, 3, 1, 2), (2, 4, 5, 6)]),
        ("seconds,x1,y1,x2,y2\n0.000,1,2,3,4\n0.036,5,6,7,8\n", {}, TWO),
    ],
)
def test_programs_that_count_from_a_pixels_centre(text, options, expected, write):
    assert rows(write("trajectories.csv", text), 0.5, **options) == expected


@pytest.mark.parametrize(
    "heading",
    [
        "x1,y1,x2,y2",
        "X_Arena0_Ind0,Y_Arena0_Ind0,X_Arena1_Ind0,Y_Arena1_Ind0",
        "fish1.x,fish1.y,fish2.x,fish2.y",
        "Fish A x (px),Fish A y (px),Fish D x (px),Fish D y (px)",
        "x,y,x,y",
        "x,y,x.1,y.1",
        "f1X,f1Y,f2X,f2Y",
        "one_head_x,one_head_y,two_head_x,two_head_y",
    ],
)
@pytest.mark.parametrize("frames", [("", "", ""), ("frame,", "0,", "1,")])
def test_wide_tables(heading, frames, write):
    assert rows(write("wide.csv", "{}{heading}\n{}1,2,3,4\n{}5,6,7,8\n".format(*frames, heading=heading))) == TWO


@pytest.mark.parametrize(
    "text",
    [
        "frame,tail_x,tail_y,body_x,body_y\n1,9,9,1,2\n2,9,9,5,6\n",
        "frame,f_x,f_y,f_v_x,f_v_y,speed_x,speed_y\n1,1,2,0,0,0,0\n2,5,6,4,4,4,4\n",
        "frame,id,pos_x,pos_y\n1,1,1,2\n2,1,5,6\n",
        "frame,keypoint,x,y\n1,tail,9,9\n1,centroid,1,2\n2,tail,9,9\n2,centroid,5,6\n",
        "frame,y,x,frame,particle\n0,2,1,0,0\n1,6,5,1,0\n",
    ],
)
def test_parts_speeds_and_repeats_are_no_further_animals(text, write):
    assert rows(write("one.csv", text)) == TWO[:2]


def test_mtrackjs_points_are_calibrated(write):
    lines = [f"{n + 1}\t1\t{n + 1}\t{300 * n}\t{400 * n}\t{frame / 30:.3f}" for n, frame in enumerate((3, 4, 5, 9))]
    file = write("points.xls", "\n".join(["Nr\tTID\tPID\tx [µm]\ty [µm]\tt [sec]", *lines]))
    summary = aquatrack.analyze(file).summary.iloc[0]
    assert (summary["first_frame"], summary["last_frame"], summary["length_unit"]) == (4, 10, "mm")
    assert summary[["distance", "duration"]].tolist() == pytest.approx([1.5, 0.2])


def test_trexs_files_are_one_recording(write, remarks):
    write(
        "in/trial_fish0.csv",
        TREX + "0.000,1,9,1,9,0.000,0,0\n1.000,inf,inf,inf,inf,1.000,1,0.5\n2.000,4,9,5,9,2.000,0,1\n",
    )
    folder = write("in/trial_fish1.csv", TREX + "1.000,7,9,7,9,1.000,0,0.5\n2.000,7,9,8,9,2.000,0,1\n").parent
    summary = aquatrack.analyze(folder).summary
    assert "TRex writes cm even" in remarks.warnings[0]
    assert summary[["recording", "track", "distance", "duration"]].to_numpy().tolist() == [
        ["trial", 1, 50, 1],
        ["trial", 2, 10, 0.5],
    ]
    assert aquatrack.analyze(folder, coordinate_unit="px").summary["distance"].tolist() == [5, 1]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (DEEPLABCUT, {"body_part": "tial"}, "only tail, centre. Did you mean 'tail'"),
        (DEEPLABCUT, {"min_confidence": 0.95}, "no position has a confidence of 0.95"),
        (MDF.replace("2.0 1.0 3.0 1.0", "2.0"), {}, "line 5: this Point is damaged"),
        ("TID,PID,x [pixel],y [pixel],t [sec]\n1,1,1,1,0\n1,2,2,2,0\n", {}, "all times are equal"),
        ("frame,x,y,frame\n1,1,1,1\n2,2,2,3\n", {}, "two columns named 'frame', which differ"),
        ("frame,id,x1,y1,x2,y2\n1,1,1,1,5,5\n2,1,2,2,6,6\n", {}, "box's corners"),
        ("frame,X#wcentroid (cm)\n0,1\n", {}, "TRex exported no X and Y"),
    ],
)
def test_what_is_refused(text, options, cause, write):
    with pytest.raises(AquaTrackError, match=f"bad.csv.*{cause}"):
        aquatrack.read_tracks(write("bad.csv", text), **options)


def test_idtrackerais_sessions_keep_their_names_and_rate(write):
    for name in ("one", "two"):
        write(f"in/session_{name}/trajectories/trajectories_csv/id_probabilities.csv", "time,id_probabilities1\n0,1\n")
        table = "time,x1,y1\n" + "".join(f"{frame / 28:.3f},{frame},5\n" for frame in range(29))
        folder = write(f"in/session_{name}/trajectories/trajectories_csv/trajectories.csv", table).parents[3]
    summary = aquatrack.analyze(folder).summary
    assert summary["recording"].tolist() == ["one", "two"] and np.allclose(summary["mean_speed"], 28)
