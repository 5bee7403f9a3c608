"""Tables and arrays through `encode` and `decode`."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner
from support import measurement, pcm, run
from test_instruments import LAYOUTS, stamped, table

import streambb as sbb
from streambb._cli import streambb

RNG = np.random.default_rng(0)
WIDE = RNG.standard_normal(400) * 10.0 ** RNG.integers(-12, 12, 400)


@pytest.fixture
def through(tmp_path, monkeypatch):
    """Codes a file and decodes it to one of the same kind. It returns that, and the warnings."""
    monkeypatch.chdir(tmp_path)

    def through(source, *options, decoding=(), suffix=None):
        output, said = Path("out" + (suffix or Path(source).suffix)), ""
        for arguments in (("encode", source, "x.sbb", *options), ("decode", "x.sbb", output, *decoding)):
            done = CliRunner().invoke(
                streambb, [*map(str, arguments), "-f"], standalone_mode=False, catch_exceptions=False
            )
            assert done.return_value == 0, done.stderr
            said += done.stderr
        return output, said

    return through


PRINTED = {
    "fixed and exponents": table("t (s),p,e\n", lambda n, v: f"{n / 100:.2f},{101_325 + v:.2f},{v * 1e-6:+.3E}"),
    "integers": table("time,ecg\n", lambda n, v: f"{n / 250:.3f},{round(1000 + 9 * v)}"),
    "rounded times": table("time\tv\n", lambda n, v: f"{12.34567 + n / 360:.4f}\t{v:g}"),
    "decimal commas": table("Zeit;U\n", lambda n, v: f"{n / 8:.3f};{v:.2f}".replace(".", ",")),
    "all the digits": table("t,v\n", lambda n, v: f"{n * 0.001!r},{float(v) / 7!r}"),
    "savetxt": table("t v\n", lambda n, v: f"{n / 500:.18e} {v / 7:.18e}"),
    "many decades": table("t,a,b,c\n", lambda n, v: f"{n},{v:.5e},{v:.6g},{v * 1e-40:.2e}", values=WIDE),
    "a counter, and the time last": table(
        "index,v,Timestamp\n", lambda n, v: f"{n % 64},{v:.2f},{1.6e9 + n / 250:.3f}"
    ),
    "microseconds since 1970": table("t,v,sent\n", lambda n, v: f"{n},{v:.2f},{1.6e9 + n + v / 1e4:.6f}"),
    "times that lose places": LAYOUTS["times that lose places"][0],
    **{name: text for name, (text, _) in LAYOUTS.items() if name.startswith("stamps") and ",%" not in name},
    "days": table("date,v\n", stamped("%Y-%m-%d", step=86_400)),
}


@pytest.mark.parametrize("name", PRINTED)
def test_a_table_comes_back_as_it_was_printed(through, name):
    Path("x.csv").write_text(PRINTED[name])
    assert through("x.csv")[0].read_text() == PRINTED[name]


@pytest.mark.parametrize("name", ["mixed-scale.csv", "eeg-board.csv", "adc-counts.csv"])
@pytest.mark.parametrize("options", [(), ("--lossless",)])
def test_the_reported_files_come_back(through, data, name, options):
    def numbers(path):
        return np.loadtxt([line for line in path.read_text().splitlines() if line[0].isdigit()], delimiter=",")

    original = data / "faults" / name
    assert np.array_equal(numbers(through(original, *options)[0]), numbers(original))
    assert Path("x.sbb").stat().st_size < original.stat().st_size / 8


def test_uneven_times_come_back_and_an_excerpt_has_its_own(through):
    Path("x.csv").write_text(text := table("index,ms,v\n", lambda n, v: f"{n},{n // 3 * 12},{v:.2f}"))
    assert through("x.csv", "--rate", 250)[0].read_text() == text
    lines = through("x.csv", "--rate", 250, decoding=("--start", 0.4, "--duration", 0.02))[0].read_text().splitlines()
    assert lines == [text.splitlines()[index] for index in (0, 101, 102, 103, 104, 105)]
    assert sbb.decode(Path("x.sbb"))[0].shape == (150,)


@pytest.mark.parametrize("bounds", [(0.1, 1e-7, 1), (0.003, 0, 2.5), (40, 1e-12, 0.4)])
def test_the_bound_holds_in_the_table_that_is_written(through, bounds):
    x = measurement(2000)[:, :3] * (1, 1e-6, 10)
    np.savetxt("x.csv", x, ("%.1f", "%.3e", "%d"), ",")
    output, _ = through("x.csv", "--rate", 100, "--max-error", ",".join(map(str, bounds)))
    assert np.all(np.abs(np.loadtxt(output, delimiter=",") - np.loadtxt("x.csv", delimiter=",")) <= bounds)
    assert max(map(len, output.read_text().splitlines())) < 45


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE"])
@pytest.mark.parametrize("bound", [1e-9, 0.7 / 32768, 1.6 / 32768, 0.3])
def test_the_bound_holds_in_the_sound_file_that_is_written(through, subtype, bound):
    soundfile.write("x.wav", pcm(3000, 2, bits=32), 8000, subtype)
    output, said = through("x.wav", "--max-error", bound)
    assert np.abs(soundfile.read(output)[0] - soundfile.read("x.wav")[0]).max() <= bound
    assert soundfile.info(output).subtype == subtype and not said


def test_an_output_that_rounds_again_says_so(through):
    soundfile.write("x.wav", pcm(3000, bits=24), 8000, "PCM_24")
    assert "may pass the bound" in through("x.wav", "--max-error", 1e-6, decoding=("--bits", 16))[1]
    assert not through("x.wav", "--max-error", 1e-6, decoding=("--bits", "float"))[1]


def test_an_array_keeps_each_channel_about_its_mean(through):
    x = np.column_stack([measurement(3000)[:, :2] * (1, 1e-9) + (1e7, 0), np.full(3000, 0.1)])
    np.save("x.npy", x)
    output, said = through("x.npy", "--rate", 100)
    assert np.all(np.abs(np.load(output) - x) <= 0.00105 * (x - x[0]).std(axis=0)) and "--max-error 0.2," in said


@pytest.mark.parametrize("dtype", ["u1", ">i2", "u4", "i8", "f4"])
def test_an_array_is_lossless(through, dtype):
    x = np.abs(RNG.standard_normal((500, 2)) * 2.0 ** min(8 * np.dtype(dtype).itemsize - 4, 50)).astype(dtype)
    np.save("x.npy", x)
    y = np.load(through("x.npy", "--rate", 100, "--lossless")[0])
    assert np.array_equal(y, x) and (dtype == "f4" or y.dtype.name == x.dtype.name)


def test_integers_that_reading_would_round_are_not_called_lossless(tmp_path):
    np.save(tmp_path / "x.npy", 2**60 + np.arange(9))
    assert "past 2**53" in run("encode", tmp_path / "x.npy", "-", "--rate", 1, "--lossless", status=1).err


@pytest.mark.parametrize("options", [("--snr", 60), ("--step", 0.01)])
def test_a_step_that_wipes_out_a_column_says_so(through, options):
    Path("x.csv").write_text(PRINTED["fixed and exponents"])
    assert "wipes out column e" in through("x.csv", *options)[1]
    assert not through("x.csv", "--step", 1e-4, "--column", "p")[1]


def test_names_stay_text_in_a_spreadsheet(through):
    names = ["time", "=1+1", "-x", "@a", "+b", "c;=2"]
    Path("x.csv").write_text(table(",".join(f'"{name}"' for name in names) + "\n", "{t}" + ",{v}" * 5))
    expected = ["time", "'=1+1", "'-x", "'@a", "'+b", "c;'=2"]
    output = through("x.csv")[0]
    assert next(csv.reader(output.open())) == expected
    output.replace("again.csv")
    assert next(csv.reader(through("again.csv")[0].open())) == expected
    run("denoise", "x.csv", "denoised.csv")
    assert Path("denoised.csv").read_text().startswith(",".join(expected))


def test_a_scope_record_in_every_command(through):
    Path("x.csv").write_text("Probe,10X\n\n" + LAYOUTS["20 GS/s"][0])
    through("x.csv")
    info = run("info", "x.sbb").out
    assert "2e+10 Hz" in info and "Probe,10X" in info and "7.5e-09 s" in info
    run("denoise", "x.sbb", "y.csv", "--column", "Ampl")
    assert np.allclose(np.diff(np.loadtxt("y.csv", delimiter=",", skiprows=1)[:, 0]), 5e-11, rtol=1e-4, atol=0)
    assert "7.5e-09 s at 2e+10 Hz" in run("analyze", "x.csv").out
    lines = run("analyze", "x.csv", "--json", "--cell", 16, "--lengths", 16, "--overlaps", 8).out.splitlines()
    assert json.loads(lines[1])["time"] == 8e-10
