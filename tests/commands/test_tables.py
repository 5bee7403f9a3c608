import numpy as np
import pytest
from test_files import read

VALUES = np.round(np.random.default_rng(0).normal(0, 900, (60, 2)), 2)
ROWS = [f"{n / 360:.4f},{a},{b}" for n, (a, b) in enumerate(VALUES)]
CLEAN = "\n".join(["time,MLII,V5", *ROWS, ""])


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN.encode(),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
        CLEAN.replace("V5", "V5 (µV)").encode("cp1252"),
        *(CLEAN.replace("\n", ending).encode() for ending in ("\r\n", "\r", "\n\n", ",\n", "\n,,\n", "\n# note, 1\n")),
        *(CLEAN.replace(",", mark).encode() for mark in ("\t", ", ", "   ")),
        *(CLEAN.replace(",", mark).replace(".", ",").encode() for mark in (";", "\t", " ")),
        *((title + CLEAN).encode() for title in ("Record 100, lead 2\n\n", "Recording,,\n", "sep=,\n", "# ")),
        "\n".join(ROWS).encode(),
        "\n".join('"' + line.replace(",", '","').replace(".", ",") + '"' for line in CLEAN.split()).encode(),
        "\n".join([",time,MLII,V5", *(f"{n},{row}" for n, row in enumerate(ROWS))]).encode(),
    ],
)
def test_tables_as_people_save_them(tmp_path, saved):
    (tmp_path / "x").write_bytes(saved)
    x, source = read(tmp_path / "x")
    assert np.array_equal(x, VALUES) and source.form.rate == 360


@pytest.mark.parametrize("column", ["v5", "3"])
def test_a_column_by_name_or_number(tmp_path, column):
    (tmp_path / "x").write_text(CLEAN)
    assert np.array_equal(read(tmp_path / "x", columns=(column,))[0], VALUES[:, 1:])


@pytest.mark.parametrize(
    ("text", "rate", "cause"),
    [
        (CLEAN.replace(f",{VALUES[9, 1]}", ",1.2x"), None, "line 11.*not a number"),
        (CLEAN.replace(ROWS[20] + "\n", ""), None, "line 22: uneven time steps"),
        (CLEAN.replace("0.0000,", "about 0,"), 360, "line 2.*not a number"),
        (CLEAN, 250, "gives 360 Hz"),
        ("1,5\n2,25\n3,75\n", 10, "line 1.*ambiguous"),
        ("a\tb\n1,234\t12\n987\t2,500\n", 10, "line 2.*ambiguous"),
        ("1\n2\n", None, "give --rate"),
        ("Dear reader,\nthis is a letter.\n", 10, "no column of numbers"),
    ],
)
def test_a_fault_gives_its_line_and_cause(tmp_path, text, rate, cause):
    (tmp_path / "x").write_text(text)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / "x", rate=rate)
