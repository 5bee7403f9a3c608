import json

import matplotlib.image
import numpy as np
import pytest
import soundfile
from support import analyze, chunks, make_signal, mlt, run, shapes

import streambb as sbb
from streambb._analysis.energy_histogram import EnergyHistogram
from streambb._analysis.summary import Summary
from streambb._engine.thread_pool import ThreadPool
from streambb._plotting.picture import Picture
from streambb._plotting.power_picture import FrequencyAxis, PowerPicture

SHAPE = "start", "length", "left", "right"


def fields(lines, *keys):
    return [tuple(json.loads(line)[key] for key in keys) for line in lines]


@pytest.fixture
def recording(tmp_path):
    soundfile.write(tmp_path / "in.wav", make_signal("bursts", 50_000), 16_000, "DOUBLE")
    return tmp_path / "in.wav"


@pytest.mark.parametrize("ms", [None, 20])
def test_json_lines_are_the_analyzers_segments(recording, ms):
    lines = run("analyze", recording, "--json", *(["--latency-ms", ms] if ms else [])).out.splitlines()
    x, d, meter = (
        soundfile.read(recording)[0],
        sbb.Dictionary.for_rate(16_000, latency_ms=ms),
        sbb.Meter(16_000, 1, latency_ms=ms),
    )
    assert fields(lines, *SHAPE) == shapes(analyze(x, d, cost="auto", latency=ms and 16 * ms))
    readings = meter.push(x) + meter.flush()
    assert any(r.onset for r in readings) and fields(lines, "level", "frequency", "onset") == [
        (round(r.level, 2), round(r.frequency, 3), r.onset and round(r.onset, 6)) for r in readings
    ]
    assert any(r.pitch for r in readings)
    assert fields(lines, "pitch") == [(r.pitch and round(r.pitch, 3),) for r in readings]


@pytest.mark.parametrize("search", ["", "--end dct-ii"])
def test_the_sensitivity_reaches_the_labels_and_the_json(tmp_path, search):
    x = 1e-3 * make_signal("noise", 16_000)
    x[[4000, 12_000]] = 0.9, 0.03
    soundfile.write(tmp_path / "in.wav", x, 16_000, "DOUBLE")
    for sensitivity, expected in ((1, [0.25, 0.75]), (0.05, [0.25])):
        options = f"--json --onsets o.txt -f --sensitivity {sensitivity} {search}"
        lines = run("analyze", "in.wav", *options.split(), cwd=tmp_path).out.splitlines()
        assert [onset for (onset,) in fields(lines, "onset") if onset] == expected
        assert list(np.loadtxt(tmp_path / "o.txt", usecols=0, ndmin=1)) == expected


@pytest.mark.parametrize(
    ("options", "d"),
    [
        ("--cost entropy", sbb.Dictionary.for_rate(16_000)),
        ("--search optimal", sbb.Dictionary.for_rate(16_000)),
        ("--cell 512", sbb.Dictionary(512, range(512, 4097, 512), (256,))),
    ],
)
def test_the_options_of_the_papers_keep_entropy(recording, options, d):
    lines = run("analyze", recording, "--json", *options.split()).out.splitlines()
    assert fields(lines, *SHAPE) == shapes(analyze(soundfile.read(recording)[0], d))


@pytest.mark.parametrize("search", ["", "--end dct-ii"])
def test_an_excerpt_keeps_the_times_of_the_file(tmp_path, search):
    x = 1e-4 * make_signal("noise", 80_000)
    x[[8000, 40_000, 44_000, 70_000]] = 0.5
    soundfile.write(tmp_path / "in.wav", x, 16_000, "DOUBLE")
    options = f"--start 2.25 --duration 1 --json --onsets o.txt --labels l.txt --plot p.png {search}"
    lines = run("analyze", "in.wav", *options.split(), cwd=tmp_path).out.splitlines()
    assert (tmp_path / "o.txt").read_text() == "2.500000\t2.500000\tonset\n2.750000\t2.750000\tonset\n"
    assert [onset for (onset,) in fields(lines, "onset") if onset] == [2.5, 2.75]
    assert fields(lines, "start", "time")[0] == (36_000, 2.25) and np.loadtxt(tmp_path / "l.txt")[-1, 1] == 3.25


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--start 4", 1, "it ends at 3.125 s"),
        ("--duration nan", 2, "finite"),
        ("--tiling", 2, "add --plot"),
        ("--range-db 40", 2, "add --plot"),
        ("--plot p.png --range-db 0", 2, "--range-db"),
        ("--plot p.png --min-frequency 500 --max-frequency 400", 2, "less than --max-frequency"),
        ("--plot p.png --min-frequency 9000", 1, "less than 8000 Hz"),
        ("--plot p.png --min-frequency 0 --log-frequency", 2, "cannot reach 0 Hz"),
        ("--onsets - --json", 2, "only one output"),
    ],
)
def test_options_that_cannot_work_are_refused(recording, options, status, message):
    assert message in run("analyze", recording, *options.split(), status=status, cwd=recording.parent).err


@pytest.mark.parametrize(
    ("options", "height"),
    [
        ("", 0.25),
        ("--max-frequency 2500", 0.8),
        ("--log-frequency", 0.77),
        ("--log-frequency --min-frequency 1000", 1 / 3),
        ("--tiling --min-frequency 1000 --max-frequency 3000", 0.5),
    ],
)
def test_a_tone_is_drawn_at_its_height(tmp_path, options, height):
    soundfile.write(tmp_path / "in.wav", np.sin(np.pi / 4 * np.arange(32_000)), 16_000, "DOUBLE")
    run("analyze", "in.wav", "--plot", "p.png", *options.split(), cwd=tmp_path)
    pixels = matplotlib.image.imread(tmp_path / "p.png")[:, 600:800, :3]
    brightness = np.median(pixels.sum(axis=2), axis=1)
    coloured = np.flatnonzero(brightness < 2.9)
    panel = max(np.split(coloured, np.flatnonzero(np.diff(coloured) > 1) + 1), key=len)[2:-2]
    assert 1 - brightness[panel].argmax() / len(panel) == pytest.approx(height, abs=0.01)


@pytest.mark.parametrize("kind", ["", "--tiling"])
def test_a_narrow_range_leaves_the_noise_black(tmp_path, kind):
    soundfile.write(tmp_path / "in.wav", np.sin(np.arange(16_000)) / 2 + 0.01 * make_signal("noise", 16_000), 16_000)
    dark = []
    for decibels in (25, 120):
        run("analyze", "in.wav", "--plot", "p.png", "-f", "--range-db", decibels, *kind.split(), cwd=tmp_path)
        dark.append(np.mean(matplotlib.image.imread(tmp_path / "p.png")[150:650, 200:1100, :3].sum(axis=2) < 0.1))
    assert dark[0] > 0.9 and dark[1] < 0.05


def test_rare_short_windows_do_not_take_over_the_strip_of_a_long_picture():
    picture, start = Picture(), 0
    for length in ([4096] * 3 + [128] * 2) * 2000 + [256] * 40_000:
        picture.add_window(start, length)
        start += length
    assert sum(map(np.sum, picture.windows.values())) == start
    for share, early in ((0.5, 4096), (0.1, 4096), (0.01, 128)):
        assert list(picture.window_lengths(share, 64)[[0, 5, -1]]) == [early, early, 256]


def test_a_long_picture_keeps_its_size_and_its_calibration():
    x = make_signal("noise", 700_000) * np.repeat([1, 0.1], 350_000)
    picture = PowerPicture(2.0, FrequencyAxis())
    for start in range(0, len(x), 51_200):
        picture.follow(x[start : start + 51_200, None])
    picture.follow(np.zeros((0, 1)), [], last=True)
    times, density = picture.density(10)
    assert times[[0, 5, 10]] == pytest.approx([0, 175_000, 350_000], abs=400)
    np.testing.assert_allclose(
        density.mean(axis=1)[[0, 1, 2, 3, 6, 7, 8, 9]], np.repeat([1 / 3, 0.01 / 3], 4), rtol=0.05
    )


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


@pytest.mark.parametrize(("count", "latency"), [(3, None), (129, None), (40_001, None), (5000, 100)])
def test_the_summarys_fixed_windows_are_an_analyzers(count, latency):
    x, summary = make_signal("bursts", 2 * count).reshape(-1, 2), Summary(3000, 2, latency, ThreadPool(2))
    for chunk in chunks(x, [700, 20_000]):
        summary.add_samples(chunk)
    counts = []
    for length in [4, 8, 16, 32, 50] if latency else [4 << k for k in range(9)]:
        histogram = EnergyHistogram()
        histogram.add(s.coefficients for s in analyze(x, mlt(length), channels=2))
        counts.append((histogram.count_holding(0.99), length))
    assert summary.best_fixed(0.99) == min(counts)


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
    lines = run("analyze", recording, "--frames", 1024, "--json", *options.split()).out.splitlines()
    assert len(lines) == len((tmp_path / "t.txt").read_text().splitlines())
