import aquatrack
from aquatrack.model.doubts import Doubt
from aquatrack.quality.verdict import verdict_of


def test_the_worst_and_then_the_weightiest_doubt_gives_the_advice():
    slight, heavy = Doubt("a", "check", "Slight.", 0.1), Doubt("b", "check", "Heavy.", 0.7)
    grave, harmless = Doubt("c", "unreliable", "Grave.", 0.01), Doubt("d", "good", "Harmless.", 1)
    assert verdict_of([]) == verdict_of([harmless]) == ("good", "")
    assert verdict_of([slight, heavy, harmless]) == ("check", "Heavy.")
    assert verdict_of([heavy, grave]) == ("unreliable", "Grave.")


def test_an_unreliable_recording_is_flagged_in_the_statistics(write, tmp_path):
    for number in range(6):
        animals = 1 if number == 4 else 3
        rows = [f"{f},{n},{f * (1 + n + number)},{50 * n}" for f in range(1, 11) for n in range(1, animals + 1)]
        write(f"in/r{number}.csv", "\n".join(["frame,track,x,y", *rows]))
    sheet = write("sheet.csv", "recording,dose\n" + "".join(f"r{n},{'ab'[n // 3]}\n" for n in range(6)))
    results = aquatrack.analyze(tmp_path / "in", tmp_path / "out", animals=3, samples=sheet, group_by="dose", jobs=1)
    assert list(results.recordings["verdict"]) == ["good"] * 4 + ["unreliable", "good"]
    observations = results.table("observations")
    assert set(observations.query("verdict == 'unreliable'")["recording"]) == {"r4"}
    tests = results.table("statistics").query("metric == 'mean_speed'")
    assert list(tests.query("test == 'descriptive'")["unreliable"]) == ["", "r4"]
    assert set(tests.query("test == 'anova'")["unreliable"]) == {"r4"}
    assert "r4" in results.report.read_text("utf-8").partition("At a glance")[0]
