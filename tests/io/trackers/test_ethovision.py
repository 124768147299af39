"""EthoVision's raw data. The layout is that of its exports, and the numbers are ours."""

import numpy as np
import openpyxl
import pytest

import aquatrack
from aquatrack import AquaTrackError

ENGLISH = "Number of header lines:|Experiment|System Independent Variable|Trial name|Trial ID|Arena name|Arena ID|"
ENGLISH += "Subject name|Subject ID|Video file|Sof file|User-defined Independent Variable|Trial time|X center|Y center"
GERMAN = "Kopfzeilen:|Versuch|Unabhängige Variable des Systems|Lauf|Lauf-ID|Feld|Arena-ID|Tier|Tier-ID|Videodatei|"
GERMAN += "Sof-Datei|Unabhängige Variable des Benutzers|Laufzeit|Mitte X|Mitte Y"
STEP = np.arange(30)


def rows_of(speed=0.1, trial=1, arena=1, subject=1, start=0.0, language=ENGLISH, path=None, **variables):
    """It goes `speed` cm a frame, at 25 frames a second. Subjects are 2 cm apart."""
    *labels, time, x, y = language.split("|")
    values = [len(labels) + len(variables) + 3, "Snails", "", f"Trial     {trial}", trial - 1, f"Arena {arena}"]
    values += [arena - 1, f"Subject {subject}", subject - 1, f"D:\\films\\dish {trial}.mp4", "", ""]
    facts = [*zip(labels, values, strict=True), *variables.items(), [" "]]
    places = speed * STEP + 2j * subject if path is None else path
    table = [[round(start + step / 25, 3), at.real, at.imag, 0.25] for step, at in enumerate(places.round(5).tolist())]
    return [*facts, [time, x, y, "Area"], ["s", "cm", "cm", "cm²"], *table]


def as_text(rows):
    lines = ("".join(f'"{cell}";' if isinstance(cell, str) else f"{cell};" for cell in row) for row in rows)
    return "".join(f"{line}\r\n" for line in lines).encode("utf-16")


def as_workbook(path, *subjects):
    book = openpyxl.Workbook(write_only=True)
    for number, rows in enumerate(subjects):
        sheet = book.create_sheet(f"Track {number}")
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize("language", [ENGLISH, GERMAN])
def test_a_trial_in_any_language(language, write):
    path = write("trial.txt", as_text(rows_of(language=language, Dose="0.10", distance="far")))
    said = aquatrack.analyze(path).summary.iloc[0]
    assert (said["distance"], said["mean_speed"]) == pytest.approx((29, 25))
    assert (said["arena"], said["Dose"], said["Distance"]) == ("Arena 1", "0.10", "far")


def test_units_in_brackets_are_the_same_units(write):
    rows = rows_of()
    rows[-31] = ["(s)", "(cm)", "(cm)", "(cm²)"]
    old, new = (aquatrack.analyze(write("trial.txt", as_text(each))).summary for each in (rows, rows_of()))
    assert old.equals(new) and old["distance"].tolist() == pytest.approx([29])


def test_y_points_up_and_zones_in_mm_are_on_the_files_axes(write):
    path = write("trial.txt", as_text(rows_of(path=3 * np.exp(0.2j * STEP) + 10j)))  # to the left, round and round
    zones = write("zones.csv", "name,x_start (mm),x_end (mm),y_start (mm),y_end (mm)\ntop,-50,50,50,150\n")
    results = aquatrack.analyze(path, zones=zones)
    assert results.summary["percent_left_turns"].tolist() == [100]
    assert results.occupancy.set_index("zone")["percent"]["top"] == pytest.approx(100)


def test_regions_in_pixels_cannot_fit(write, remarks):
    zones = write("zones.csv", "name,x_start,x_end,y_start,y_end\nleft,0,100,-50,50\n")
    aquatrack.analyze(write("trial.txt", as_text(rows_of())), zones=zones, mm_per_px=1)
    assert "do not count from the picture's corner" in remarks.warnings[0]


def test_the_subjects_of_a_trial_are_neighbours_on_the_trials_clock(write):
    write("in/b.txt", as_text(rows_of(subject=1, start=4)))
    folder = write("in/a.txt", as_text(rows_of(subject=2, start=4.4, path=0.1 * STEP[10:] + 4j))).parent
    results = aquatrack.analyze(folder)
    assert results.summary["recording"].tolist() == ["Snails-Trial 1"] * 2
    assert results.summary["mean_neighbour_distance"].tolist() == pytest.approx([20, 20])
    assert results.summary["first_frame"].tolist() == [101, 111]


def test_each_sheet_is_an_arena_and_text_files_beside_it_count_once(write, remarks):
    wells = [rows_of(0.1, arena=1, Line="wild"), rows_of(arena=2)[:-30], rows_of(0.2, arena=3, Line="mutant")]
    wells[1].append(["No samples logged for this track!"])
    folder = write("in/Track-Arena 1.txt", as_text(wells[0])).parent
    as_workbook(folder / "Raw data.xlsx", *wells)
    summary = aquatrack.analyze(folder).summary
    assert summary[["arena", "Line"]].to_numpy().tolist() == [["Arena 1", "wild"], ["Arena 3", "mutant"]]
    assert summary["distance"].tolist() == pytest.approx([29, 58])
    assert "no track for the animal 'Arena 2, Subject 1'" in remarks.warnings[0]


@pytest.fixture
def trials(write):
    for trial, speed in enumerate([0.1, 0.12, 0.3, 0.33], 1):
        path = write(f"in/{trial}.txt", as_text(rows_of(speed, trial, Treatment="dosed" if trial > 2 else "water")))
    write("in/Hardware-Trial 1.txt", as_text([*rows_of()[:-32], ["Trial time", "Device"], ["s"], [0, "lamp"]]))
    return path.parent


def test_variables_make_groups_and_stay_with_the_results(trials, tmp_path):
    aquatrack.analyze(trials, out=tmp_path / "first")
    results = aquatrack.analyze(tmp_path / "first", group_by="treatment", control="water")
    assert results.summary["Treatment"].tolist() == ["water", "water", "dosed", "dosed"]
    assert "dosed vs water" in set(results.statistics["groups"])
    with pytest.raises(AquaTrackError, match=r"no column 'Tretment'.*Treatment"):
        aquatrack.analyze(trials, group_by="Tretment")


def test_a_sheet_names_the_video_or_the_trial_and_its_columns_win(trials, write, remarks):
    sheet = write("samples.csv", "recording,treatment\ndish 1.mp4,a\ndish 2,b\nTrial 3,c\n4.txt,d\n")
    summary = aquatrack.analyze(trials, samples=sheet).summary
    assert summary["treatment"].tolist() == list("abcd") and "Treatment" not in summary and not remarks.warnings


def test_a_sheet_with_a_row_for_each_file_keeps_them_apart(write):
    for arena in (1, 2):
        folder = write(f"in/well{arena}.txt", as_text(rows_of(arena=arena))).parent
    summary = aquatrack.analyze(folder, samples=write("samples.csv", "recording,line\nwell1,a\nwell2,b\n")).summary
    assert summary[["recording", "line"]].to_numpy().tolist() == [["well1", "a"], ["well2", "b"]]


@pytest.mark.parametrize("lines", [0, 5, 14, 15])
def test_a_file_that_is_cut_in_its_heading_is_named(lines, write):
    with pytest.raises(AquaTrackError, match=r"trial\.txt: "):
        aquatrack.analyze(write("in/trial.txt", as_text(rows_of()[:lines])).parent)


def test_an_empty_file_stops_its_own_trial_and_no_other(write):
    for trial, subject in [(1, 1), (1, 2), (2, 1), (2, 2)]:
        path = write(f"in/Track-Trial {trial}-Subject {subject}.txt", as_text(rows_of(trial=trial, subject=subject)))
    path.write_bytes(b"")
    results = aquatrack.analyze(path.parent)
    assert results.summary["recording"].tolist() == ["Snails-Trial 1"] * 2
    assert path.name in results.recordings.set_index("recording")["message"]["Snails-Trial 2"]


def test_a_last_line_that_breaks_off_is_no_position(write, remarks):
    tracks = aquatrack.read_tracks(write("trial.txt", as_text(rows_of())[: -2 * len(".0;0.25;\r\n")]))
    assert len(tracks) == 29 and "trial.txt breaks off" in remarks.warnings[0]


def test_a_labs_own_table_under_a_count_keeps_its_y(write):
    assert aquatrack.read_tracks(write("own.csv", "Fish:,3\nframe,x,y\n1,1,2\n2,2,3\n"))["y"].tolist() == [2, 3]


def test_an_arena_that_starts_late_is_doubted_without_asking_for_a_count(tmp_path):
    path = as_workbook(tmp_path / "trial.xlsx", rows_of(arena=1), rows_of(arena=2, start=0.4))
    said = aquatrack.analyze(path).recordings["message"][0]
    assert "found for only 75%" in said and "--animals" not in said


def test_arenas_that_are_sampled_out_of_step_keep_their_rate(tmp_path):
    path = as_workbook(tmp_path / "trial.xlsx", rows_of(arena=1), rows_of(arena=2, start=0.013))
    assert aquatrack.analyze(path).summary["mean_speed"].tolist() == pytest.approx([25, 25])
