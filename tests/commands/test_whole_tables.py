"""Every cell of a table comes back through .sbb."""

import csv
import datetime
import io
from pathlib import Path

import edfio
import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings, strategies as st
from support import ROOT

from streambb._cli import streambb as group

WORDS = ["start", "door open", "ok", "Ünï", "a,b", 'say "x"', "'tis", "7", "50 %", "x;y", "-", "-3"]


def command(*arguments, status=0):
    """Runs it in this process, which is quicker. Returns what it says."""
    name, *rest = map(str, arguments)
    done = CliRunner().invoke(group.commands[name], rest, standalone_mode=False, catch_exceptions=False)
    assert done.return_value == status, done.output
    return done.output


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def through(text, *options, decoding=()):
    """What comes back, and what the two commands say."""
    Path("in.csv").write_text(text, encoding="utf-8")
    said = command("encode", "in.csv", "in.sbb", "-f", "--preset", "fast", *options)
    said += command("decode", "in.sbb", "out.csv", "-f", *decoding)
    return Path("out.csv").read_text(encoding="utf-8"), said


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text), delimiter=delimiter))


def stamp(nanoseconds, digits):
    moment = datetime.datetime(2024, 2, 28, 23, 59, 58) + datetime.timedelta(seconds=nanoseconds // 10**9)
    return f"{moment}.{nanoseconds % 10**9:09}"[: 20 + digits]


def clock(kind, rng, count):
    ticks = 10**7 * np.arange(count)
    ticks += (rng.integers(0, 10**6, count) + 10**10 * (np.arange(count) > count // 2)) * ("jitter" in kind)
    if "dates" in kind:
        return [stamp(int(each), 9 if "jitter" in kind else 3) for each in ticks]
    return [str(1_700_000_000_123_456_789 + each) if "epoch" in kind else f"{each / 1e9:.6f}" for each in ticks]


def column(kind, rng, count):
    x = np.cumsum(rng.standard_normal(count)) / 10
    formats = {"fixed": "{:.1f}", "whole": "{:.0f}", "exponent": "{:.4e}", "shortest": "{!r}", "long": "{:.22f}"}
    if kind in formats:
        return [formats[kind].format(each) for each in x.tolist()]
    if kind == "mixed":
        return [f"{each:.{rng.integers(4)}f}" for each in x]
    if kind == "huge":
        return [str(2**62 + int(1000 * each)) for each in x]
    if kind == "filled":
        return ["9.96921e+36" if rng.random() < 0.05 else f"{each:.2f}" for each in x]
    return [WORDS[rng.integers(len(WORDS))] * (kind == "text" or rng.random() < 0.05) for _ in x]


NUMBERS = ["fixed", "whole", "exponent", "shortest", "long", "mixed", "huge", "filled"]
CLOCKS = [None, "seconds", "seconds, jitter", "epoch", "epoch, jitter", "dates", "dates, jitter"]


@settings(max_examples=4 * settings().max_examples)
@given(
    st.sampled_from(CLOCKS),
    st.lists(st.sampled_from([*NUMBERS, "text", "events"]), max_size=11),
    st.sampled_from([None, "", "NaN", "NA", "-inf", "null"]),
    st.sampled_from([",", ";", "\t", "; with commas"]),
    st.sets(st.sampled_from(["title", "units", "footer", "comment", "dropout"])),
    st.integers(20, 150),
    st.integers(0, 99),
)
def test_each_cell_comes_back(time, kinds, missing, dialect, extras, count, seed):
    rng, kinds = np.random.default_rng(seed), ["fixed", *kinds]
    columns, names = [column(kind, rng, count) for kind in kinds], [f"c{i}" for i in range(len(kinds))]
    for kind, own in zip(kinds, columns):
        if kind in NUMBERS and "commas" in dialect:
            own[:] = (cell.replace(".", ",") for cell in own)
        for row in np.flatnonzero(rng.random(count) < 0.1) if kind in NUMBERS and missing is not None else ():
            own[row] = missing
    if time:
        times = [each.replace(".", ",") if "commas" in dialect else each for each in clock(time, rng, count)]
        columns, names = [times, *columns], ["time", *names]
    rows = list(map(list, zip(*columns)))
    if "dropout" in extras:
        rows[3:6] = [[""] * len(names)] * 3
    rows[8:8] = [["# a remark"]] * ("comment" in extras)
    head = (
        [["Logger 7"]] * ("title" in extras)
        + [names]
        + [["ms" if n == "time" else "V" for n in names]] * ("units" in extras)
    )
    rows, text = head + rows + [["End of data"]] * ("footer" in extras), io.StringIO()
    csv.writer(text, delimiter=dialect[0], lineterminator="\n").writerows(rows)
    options = ([] if time else ["--rate", 100]) + ["--decimal", ","] * ("commas" in dialect)
    back, said = through(text.getvalue(), *options)
    assert cells(back, dialect[0]) == rows and "warning" not in said


def test_text_stays_text_in_a_spreadsheet():
    notes = ["=1+1", "@SUM(A1)", "+cmd", "ok;=2", "-5", "fine"]
    back, said = through("=title\nx,note\n" + "".join(f"{i}.5,{notes[i % 6]}\n" for i in range(12)), "--rate", 1)
    assert back.startswith("'=title\n") and "9 cells that a spreadsheet would run" in said
    assert [row[1] for row in cells(back)[2:8]] == ["'=1+1", "'@SUM(A1)", "'+cmd", "ok;'=2", "-5", "fine"]


def test_a_regular_clock_is_cheap_at_any_precision():
    rows = [f"{i % 7}\n" for i in range(40_000)]
    through("x\n" + "".join(rows), "--rate", 1)
    bare = Path("in.sbb").stat().st_size
    text = "time,x\n" + "".join(f"{stamp(i * 78_125 // 2, 9)},{row}" for i, row in enumerate(rows))
    assert through(text) == (text, "") and Path("in.sbb").stat().st_size < bare + 600


def test_a_bound_holds_beside_gaps_and_leaves_the_other_cells():
    x = 50 * np.sin(np.arange(300) / 9)
    rows = [[stamp(i * 10**7 + i % 3, 9), f"{v:.4f}", str(2**62 + i), "hit" * (i == 40)] for i, v in enumerate(x)]
    rows[50][1], rows[51][1], rows[200][1] = "", "NAN", "-9999"
    back = cells(
        through("".join(",".join(row) + "\n" for row in [["time", "a", "b", "c"], *rows]), "--max-error", 0.1)[0]
    )
    assert [[row[0], *row[2:]] for row in back[1:]] == [[row[0], *row[2:]] for row in rows]
    assert [back[51][1], back[52][1], float(back[201][1])] == ["", "NAN", -9999]
    errors = [abs(float(a[1]) - float(b[1])) for a, b in zip(back[1:], rows) if b[1] not in ("", "NAN")]
    assert 0.05 < max(errors) <= 0.1


def test_a_part_and_some_columns_keep_their_cells():
    names = ["time", *(f"ch{i}" for i in range(12)), "note"]
    rows = [
        [str(10**18 + i * 10**7), *(f"{i * k % 17}.{'50'[: 1 + i % 2]}" for k in range(12)), "x"] for i in range(200)
    ]
    text = "".join(",".join(row) + "\n" for row in [names, *rows])
    back = cells(through(text, decoding=["--column", "ch10", "--column", 3, "--start", 1, "--duration", 0.5])[0])
    assert back == [[row[0], row[11], row[3]] for row in [names, *rows[100:150]]]
    assert "cannot keep the columns note" in command("decode", "in.sbb", "out.npy")


@pytest.mark.parametrize(
    ("above", "row", "options", "names", "frames"),
    [
        ("time,left,right\n", "{t},{x},{x},0", [], "left, right, channel 3", 60),
        ('"x","y"\n', '"{n}",{x},{x}', ["--rate", 1], "x, y", 60),
        (
            "TOA5,a,b,c,d\nTIMESTAMP,Air,Gust\nTS,degC,m/s\n,Avg,Max\n",
            "2021-05-01 00:{n:02}:00,{x},{x}",
            [],
            "Air, Gust",
            60,
        ),
        ("1600000000.00, 1600000000.00\n32.000000, 32.000000\n", "{x},{x}", [], "", 60),
        ('x\n""\n', "{x}", ["--rate", 1], "x", 61),
        ("x;y\n1.5;2.5\n;\n;\n", "{x};{x}", ["--rate", 1], "x, y", 63),
        ("time,x\n-0.25,2.5\n,\n", "{t},{x}", [], "x", 61),
        ("time,x\n-0.5,2.5\n,\n", "{t},{x}", [], "x", 62),
    ],
)
def test_names_and_rows_are_found(above, row, options, names, frames):
    Path("in.csv").write_text(
        above + "".join(row.format(n=n, t=n / 4, x=n * 37 % 101 - 40.5) + "\n" for n in range(60))
    )
    found = command("info", "in.csv", *options)
    assert f"{frames} frames" in found and (not names or f"columns         {names}\n" in found)


def test_analyze_and_denoise_work_around_a_gap():
    x = np.sin(np.arange(4000) / 5) * (np.arange(4000) % 900 < 300) + 0.1 * np.random.default_rng(0).standard_normal(
        4000
    )
    x[1000:1040], x[2000] = np.nan, np.inf
    np.save("in.npy", x)
    for arguments in (("analyze", "in.npy"), ("denoise", "in.npy", "out.npy")):
        assert "41 values are missing, from 2 s on" in command(*arguments, "--rate", 500)
    y = np.load("out.npy")
    assert np.array_equal(np.isnan(y), np.isnan(x)) and y[2000] == np.inf and y[3100:3500].std() < 0.03
    assert "cannot keep a gap" in command("encode", "in.npy", "a.sbb", "--rate", 500, "--snr", 30, status=1)


def test_fill_values_set_no_bound_and_come_back():
    x = np.sin(np.arange(600) / 10)
    x[100:110], x[300] = -9999, 1e30
    np.save("in.npy", x)
    assert "--max-error 0.0007" in command("encode", "in.npy", "in.sbb", "--rate", 10)
    command("decode", "in.sbb", "out.npy")
    assert np.abs(np.load("out.npy") - x).max() < 0.0008 and set(np.load("out.npy")[100:110]) == {-9999}


@pytest.mark.skipif(np.finfo(np.longdouble).nmant <= 52, reason="this machine has no extended precision")
def test_extended_precision_is_kept_or_refused():
    np.save("in.npy", 1 + np.arange(50, dtype=np.longdouble) / 3)
    assert "extended precision" in command("encode", "in.npy", "a.sbb", "--rate", 1, "--lossless", status=1)
    command("encode", "in.npy", "a.sbb", "--rate", 1, "--max-error", 1e-6)


@pytest.mark.parametrize(("suffix", "most"), [("edf", 2047), ("bdf", 2**23 - 1)])
def test_edf_and_bdf_come_back_count_for_count(suffix, most):
    whole, signal = (edfio.Edf, edfio.EdfSignal) if suffix == "edf" else (edfio.Bdf, edfio.BdfSignal)
    x = np.cumsum(np.random.default_rng(0).standard_normal((3, 1000)), axis=1)
    ranges = {"physical_range": (-187.5, 212.3), "digital_range": (-most - 1, most), "physical_dimension": "uV"}
    signals = [signal(own, 250, label=f"EEG {i}", **ranges) for i, own in enumerate(x)]
    start = {"starttime": datetime.time(9, 30), "recording": edfio.Recording(startdate=datetime.date(2020, 5, 6))}
    whole(signals, annotations=[edfio.EdfAnnotation(1.5, None, "blink")], **start).write(f"in.{suffix}")
    assert not command("encode", f"in.{suffix}", "in.sbb") + command("decode", "in.sbb", f"out.{suffix}")
    assert Path(f"out.{suffix}").read_bytes() == Path(f"in.{suffix}").read_bytes()
    assert "annotations" in command("decode", "in.sbb", "out.csv", "--column", "EEG 2")
    np.testing.assert_allclose(np.loadtxt("out.csv", skiprows=1), signals[2].data, rtol=0, atol=1e-11)


def test_edf_says_what_it_leaves_out_and_what_it_rounds():
    edfio.Edf([edfio.EdfSignal(np.sin(np.arange(2 * n)), n, label=f"at {n}") for n in (100, 5)]).write("in.edf")
    assert "left out: at 5 (5 Hz)" in command("info", "in.edf")
    assert "10 frames" in command("info", "in.edf", "--column", "at 5")
    np.save("in.npy", np.sin(np.arange(301)))
    assert "rounds the samples" in command("denoise", "in.npy", "out.edf", "--rate", 100, "--reduction-db", 0)
    np.testing.assert_allclose(edfio.read_edf("out.edf").signals[0].data, np.load("in.npy"), atol=1e-4)


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"PAR1\x15\x04", "Parquet"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"MATLAB 5.0 MAT-file, Platform: posix" + b" " * 80, "MAT"),
        (b"TDSm\x0e\0\0\0i\x12", "TDMS"),
        (b"000001D KW1    EHZBW\x07\xdb", "miniSEED"),
    ],
)
def test_other_formats_are_named_with_a_way_out(start, name):
    Path("in.dat").write_bytes(start + bytes(500))
    said = command("info", "in.dat", status=1)
    assert name in said and "To convert it" in said


def test_the_golden_table_of_version_4_decodes():
    golden = ROOT / "tests/codec/golden"
    command("decode", golden / "cells.sbb", "out.csv")
    assert Path("out.csv").read_bytes() == (golden / "cells.csv").read_bytes()
