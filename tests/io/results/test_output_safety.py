import errno
import os
from pathlib import Path

import pandas as pd
import pytest

import aquatrack
from aquatrack import AquaTrackError
from aquatrack.batch import resume

TRACK = "frame,x,y\n1,0,0\n2,3,4\n"


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.glob("[!.]*.*") if file.is_file()}


def full(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_a_name_like_a_formula_stays_text(write, tmp_path):
    results = aquatrack.analyze(write("=1+1.csv", TRACK), tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["recording"][0] == "'=1+1"
    assert results.summary["recording"][0] == aquatrack.analyze(tmp_path / "out").summary["recording"][0] == "=1+1"


def test_a_table_that_excel_holds_leaves_the_old_ones_whole(write, tmp_path, monkeypatch):
    aquatrack.analyze(write("a.csv", TRACK), tmp_path / "out")
    before, replace = contents(tmp_path / "out"), os.replace

    def held(source, target):
        if Path(source) == tmp_path / "out" / "summary.csv":
            raise PermissionError(errno.EACCES, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    with pytest.raises(AquaTrackError, match=r"summary\.csv.*Excel"):
        aquatrack.analyze(tmp_path / "a.csv", tmp_path / "out", fps=9)
    assert contents(tmp_path / "out") == before


def test_a_disk_that_fills_half_way_through_a_batch_leaves_the_old_tables_whole(write, tmp_path, monkeypatch):
    files = [write("a.csv", TRACK), write("b.csv", TRACK)]
    aquatrack.analyze(files, tmp_path / "out")
    before, write_record = contents(tmp_path / "out"), resume.write_record

    def room_for_one(*arguments):
        monkeypatch.setattr(resume, "write_record", full)
        write_record(*arguments)

    monkeypatch.setattr(resume, "write_record", room_for_one)
    with pytest.raises(AquaTrackError, match="the disk is full"):
        aquatrack.analyze(files, tmp_path / "out", fps=9)
    assert contents(tmp_path / "out") == before


def test_a_full_disk_leaves_the_old_results_whole(write, tmp_path, monkeypatch):
    aquatrack.analyze(write("a.csv", TRACK), tmp_path / "out")
    before = contents(tmp_path / "out"), contents(tmp_path / "out" / "a")
    monkeypatch.setattr(resume, "write_record", full)
    with pytest.raises(AquaTrackError, match="the disk is full"):
        aquatrack.analyze(tmp_path / "a.csv", tmp_path / "out", fps=9)
    assert (contents(tmp_path / "out"), contents(tmp_path / "out" / "a")) == before


def test_files_that_a_killed_run_left_unfinished_are_cleared(write, tmp_path):
    aquatrack.analyze(write("a.csv", TRACK), tmp_path / "out")
    write("out/.part-0123abcd.xlsx", "half"), write("out/a/plots/.part-0123abcd.png", "half")
    aquatrack.analyze(tmp_path / "a.csv", tmp_path / "out")
    assert not list((tmp_path / "out").rglob(".part-*"))
