import json

import matplotlib.image
import numpy as np
import pytest
import soundfile
from support import analyze, make_signal, run, shapes

import streambb as sbb
from streambb._summary import EnergyHistogram


@pytest.fixture
def recording(tmp_path):
    soundfile.write(tmp_path / "in.wav", make_signal("bursts", 50_000), 16_000, "DOUBLE")
    return tmp_path / "in.wav"


@pytest.mark.parametrize("ms", [None, 20])
def test_json_lines_are_the_analyzers_segments(recording, ms):
    lines = run("analyze", recording, "--json", *(["--latency-ms", ms] if ms else [])).out.splitlines()
    printed = [tuple(json.loads(line)[key] for key in ("start", "length", "left", "right")) for line in lines]
    d = sbb.Dictionary.for_rate(16_000, latency_ms=ms)
    assert printed == shapes(analyze(soundfile.read(recording)[0], d, latency=ms and 16 * ms))


def test_summary_plot_and_labels(recording, tmp_path):
    done = run("analyze", recording, "--plot", tmp_path / "t.png", "--labels", tmp_path / "t.txt")
    labels = np.loadtxt(tmp_path / "t.txt")
    assert f"segments        {len(labels)}" in done.out and "best fixed MLT" in done.out
    assert np.array_equal(labels[1:, 0], labels[:-1, 1]) and labels[-1, 1] == 50_000 / 16_000
    assert matplotlib.image.imread(tmp_path / "t.png").std() > 0.1


def test_energy_count_agrees_with_sorting():
    c = np.random.default_rng(0).laplace(size=20_000) ** 3
    histogram = EnergyHistogram()
    histogram.add(np.split(c, 4))
    exact = np.searchsorted(np.cumsum(np.sort(c**2)[::-1]), 0.99 * c @ c) + 1
    assert histogram.count_holding(0.99) == pytest.approx(exact, rel=0.005)


def test_demo_needs_no_file_and_keeps_an_earlier_picture(tmp_path):
    assert "99 % of energy" in run("demo", cwd=tmp_path).out
    run("demo", cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"streambb-demo.png", "streambb-demo-2.png"}


def test_version_names_the_kernel(monkeypatch):
    monkeypatch.setenv("STREAMBB_SIMD", "baseline")
    assert "baseline" in run("--version").out
    monkeypatch.setenv("STREAMBB_SIMD", "mmx")
    assert "STREAMBB_SIMD" in run("--version", status=1).err


def test_too_small_a_latency_names_the_smallest(recording):
    assert (
        "smallest that works is 512 (32 ms)"
        in run("analyze", recording, "--lengths", 256, "--latency-ms", 5, status=1).err
    )


@pytest.mark.parametrize(
    "options",
    [
        "--search blocks --block 256 --postprocess --cell 16",
        "--search shift-invariant-fast",
        "--domain frequency --end dct-ii",
        "--search polarity",
        "--search double-tree --wavelet db2 --depth 4",
    ],
)
def test_whole_signal_searches(recording, tmp_path, options):
    done = run(
        "analyze",
        recording,
        "--frames",
        1024,
        "--plot",
        tmp_path / "t.png",
        "--labels",
        tmp_path / "t.txt",
        *options.split(),
    )
    assert "cost" in done.out and (tmp_path / "t.png").stat().st_size and (tmp_path / "t.txt").read_text()
