"""The few lines that sum up a run, in a terminal or in Fiji's log."""

from collections.abc import Iterator

from aquatrack.io.results.results import Results
from aquatrack.report.headline import about_models
from aquatrack.wording import counted

_MOST_DOUBTS = 8


def summary_lines(results: Results) -> Iterator[str]:
    """How many recordings were done, their verdicts, and where the results are."""
    rows = results.recordings
    done = rows[rows["status"] == "ok"]
    units = " and ".join(sorted(set(done["length_unit"] + "/" + done["time_unit"])))
    tracks = counted(int(done["tracks"].sum()), "track")
    yield f"Finished {len(done)} of {counted(len(rows), 'recording')}: {tracks}, in {units}."
    yield from about_models(results.folder)
    if results.reused:
        yield f"Tracks were kept for {counted(results.reused, 'unchanged recording')}."
    yield from (f"Note: {text}" for text in results.notes)
    yield from (f"Check: {text}" for text in results.warnings)
    verdicts = done["verdict"].value_counts()
    yield "Verdict: " + ", ".join(f"{count} {verdict}" for verdict, count in verdicts.sort_index().items()) + "."
    doubtful = done[done["verdict"] != "good"].sort_values("verdict", ascending=False, kind="stable")
    for name, verdict, advice in doubtful[["recording", "verdict", "advice"]].head(_MOST_DOUBTS).to_numpy():
        yield f"{verdict.capitalize()} {name}: {advice}"
    if len(doubtful) > _MOST_DOUBTS:
        yield f"Check {len(doubtful) - _MOST_DOUBTS} more: see recordings.csv."
    yield from (f"Failed: {message}" for message in rows.loc[rows["status"] == "failed", "message"])
    yield f"Report: {results.report}" if results.report.exists() else f"Tracks: {results.folder}"
