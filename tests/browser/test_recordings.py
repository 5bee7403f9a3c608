"""The page of a file, both from the server and saved by `analyze`."""

import re
from contextlib import ExitStack

import numpy as np
import pytest
import scipy.signal
import soundfile
from PIL import Image
from support import pcm, run
from viewing import ending, number_in, viewer

import streambb as sbb

RATE = 16_000
HOSTILE = "<img src=x onerror=console.error(1)>&amp;"
# Keeps what the page gives to Web Audio, with the sample at which each piece starts.
OVERHEAR = """window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (time) {
    played.push([time * this.context.sampleRate, [...this.buffer.getChannelData(0)]]);
    start.call(this, time);
};"""
# Once `held` is set, no more of the server's events reach the page.
HOLD_EVENTS = """const read = ReadableStreamDefaultReader.prototype.read;
ReadableStreamDefaultReader.prototype.read = async function () {
    const result = await read.call(this);
    return window.held ? new Promise(() => {}) : result;
};"""


@pytest.fixture(params=["served", "saved"])
def show(request, open_tab, tmp_path):
    """Opens a file, or else these samples."""
    with ExitStack() as stack:

        def opened(file, subtype="PCM_16", **options):
            if isinstance(file, np.ndarray):
                soundfile.write(tmp_path / "take.wav", file, RATE, subtype)
                file = tmp_path / "take.wav"
            if request.param == "served":
                tab = open_tab(stack.enter_context(viewer(file)).address, **options)
                tab.until("document.querySelector('#progress').hidden")
                stack.callback(tab.page.close)
            else:
                run("analyze", file, "--plot", tmp_path / "page.html")
                tab = open_tab((tmp_path / "page.html").as_uri(), **options)
            return tab.sharp()

        yield opened


def in_view(tab):
    """The times and the frequencies near the picture's corners."""
    (start, low, _), (end, high, _) = tab.read(0, 0.002), tab.read(0.999, 0.999)
    return np.array([start, end]), np.array([low, high])


def colour_share(pixels, colour):
    return np.mean(np.abs(pixels - colour).max(axis=2) < 12)


def test_the_cursor_reads_the_spectrogram(show, data, tmp_path):
    x, rate = soundfile.read(data / "music/guitar.flac", start=48_000, frames=96_000)
    soundfile.write(tmp_path / "guitar.wav", x, rate)
    frequencies, times, power = sbb.spectrogram(x, rate)
    tab, rng = show(tmp_path / "guitar.wav"), np.random.default_rng(0)
    views = [{"time": (0, 2)}, {"time": (0.6, 0.9), "axis": "log"}, {"time": (1.1, 1.12), "hertz": (2000, 2200)}]
    for expected, view in zip((power.mean(axis=0), *power), views):
        tab.show(**view)
        for place in rng.uniform(0.01, 0.99, (12, 2)):
            time, hertz, level = tab.read(*place)
            cell = expected[np.abs(frequencies - hertz).argmin(), np.abs(times - time).argmin()]
            assert level == pytest.approx(10 * np.log10(cell), abs=0.36)
        tab.press("c")


def test_the_cursor_never_names_a_neighbouring_cell(show):
    x = np.random.default_rng(0).uniform(-0.5, 0.5, RATE)
    frequencies, times, power = sbb.spectrogram(x, RATE)
    edge = (frequencies[400] + frequencies[401]) / 2
    tab = show(x, "DOUBLE").show(time=(0.5, 0.504), hertz=(edge - 11, edge + 11))  # a corner of four cells is in view
    for offset in np.arange(-4, 5) / 1000:
        time, hertz, level = tab.read(0.25 + offset, 0.5 + offset)
        row, column = np.abs(frequencies - hertz).argmin(), np.abs(times - time).argmin()
        assert level == pytest.approx(10 * np.log10(power[row, column]), abs=0.36)


def test_the_cursor_names_the_note_on_every_axis(show):
    tab = show(0.5 * np.sin(2 * np.pi * 880 * np.arange(2 * RATE) / RATE))
    for axis in ("linear", "log", "notes"):
        assert tab.page.input_value("#axis") == axis
        column = tab.pixels()[30:, 600].sum(axis=1)
        height = tab.box()["height"]
        _, hertz, level = tab.read(0.5, 1 - (30 + np.flatnonzero(column == column.max()).mean() + 0.5) / height)
        assert hertz == pytest.approx(880, abs=5) and -20 < level < -15 and tab.text("note").startswith("A5")
        tab.press("a").sharp()


def test_a_moment_looks_the_same_wherever_it_is_scrolled_to(show):
    tab = show(pcm(12 * RATE, 2))
    width = round(tab.box()["width"])
    for samples_a_pixel in (5, 37, 101):
        span, shift = samples_a_pixel * width / RATE, 333
        tab.show(time=(1, 1 + span))
        first = tab.pixels()[30:], tab.pixels("waveform")
        tab.page.reload()  # so that nothing is reused
        start = 1 + shift * samples_a_pixel / RATE
        tab.page.locator(".picture").wait_for()
        tab.show(time=(start, start + span))
        assert first[0].std() > 10 and np.array_equal(first[0][:, shift:], tab.pixels()[30:, :-shift])
        assert np.abs(first[1][:, shift:] - tab.pixels("waveform")[:, :-shift]).mean() < 0.1


def test_a_steady_sound_shows_no_seams(show):
    tab = show(0.2 * scipy.signal.sawtooth(2 * np.pi * 250 * np.arange(10 * RATE) / RATE + 0.1), "FLOAT")
    for span in (0.6, 3, 8):
        pixels = tab.show(time=(1, 1 + span)).pixels()[30:]
        assert pixels.std() > 10 and np.abs(np.diff(pixels, axis=1)).mean(axis=(0, 2)).max() < 0.05


def test_the_mouse_the_touchpad_and_the_keys_zoom_and_pan(show):
    tab = show(pcm(8 * RATE))
    mouse = tab.page.mouse

    def moves_to(times, hertz):
        found = in_view(tab.sharp())
        assert found[0] == pytest.approx(times, abs=0.02) and found[1] == pytest.approx(hertz, abs=30)

    mouse.move(*tab.at(0.25, 0.5))
    mouse.wheel(0, -np.log(2) / 0.003)
    moves_to((1, 5), (0, 8000))
    mouse.wheel(tab.box()["width"] / 4, 0)
    moves_to((2, 6), (0, 8000))
    mouse.move(*tab.at(0.5, 0.5, "frequencies"))
    mouse.wheel(0, -np.log(2) / 0.003)
    moves_to((2, 6), (2000, 6000))
    tab.drag((0.25, 0.25), (0.5, 0.5))
    moves_to((1, 5), (1000, 5000))
    mouse.move(1, 1)
    tab.press("+", "ArrowRight", "ArrowUp")
    moves_to((2.4, 4.4), (1800, 5800))
    tab.press("End")
    moves_to((6, 8), (1800, 5800))
    tab.press("0").drag((0.5, 0.5), (0.75, 0.5), "waveform")
    tab.press("z")
    moves_to((4, 6), (0, 8000))


def test_two_fingers_zoom(show):
    tab = show(pcm(8 * RATE), has_touch=True)
    touch = tab.page.context.new_cdp_session(tab.page)
    for kind, places in (("Start", (0.4, 0.6)), ("Move", (0.3, 0.6)), ("Move", (0.3, 0.7)), ("End", ())):
        points = [dict(zip("xy", tab.at(x, 0.5)), id=k) for k, x in enumerate(places)]
        touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        tab.drawn()
    assert in_view(tab.sharp())[0] == pytest.approx((2, 6), abs=0.03)


def test_the_levels_set_the_colours(show):
    tab = show(np.random.default_rng(0).uniform(-0.5, 0.5, RATE))  # -50 dBFS/Hz
    for bottom, top, colour in ((-30, 0, (0, 0, 4)), (-120, -90, (252, 253, 191))):
        for name, value in (("bottom", bottom), ("top", top)):
            tab.page.fill(f"#{name}", str(value))
            tab.press("Enter")
        assert colour_share(tab.pixels(), colour) > 0.98


@pytest.mark.parametrize("length", [100, 500, 3000])
def test_one_key_switches_to_a_fixed_window_of_any_length(show, length):
    n = np.arange(2 * RATE)
    x = 0.3 * np.sin(2 * np.pi * 1000 * n / RATE) + 0.5 * (n == RATE)
    tab = show(x, "FLOAT").show(time=(0.5, 1.5), hertz=(0, 4000))
    adaptive = tab.pixels()
    tab.page.fill("#length", str(length))
    tab.press("Enter").sharp()
    hann = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    to_density = 2 / RATE / np.sum(hann**2)
    tone, click = max(tab.read(0.1, y)[2] for y in (0.248, 0.25, 0.252)), tab.read(0.5003, 0.9)[2]
    assert tone == pytest.approx(10 * np.log10(to_density * (0.15 * hann.sum()) ** 2), abs=0.8)
    assert click == pytest.approx(
        10 * np.log10(to_density * 0.25 * np.mean(hann[length // 2 - 16 :][:32] ** 2)), abs=0.6
    )
    assert not np.array_equal(tab.pixels(), adaptive) and np.array_equal(tab.press("f").sharp().pixels(), adaptive)


def test_a_fixed_window_that_is_computed_between_two_reports_still_appears(show):
    tab = show(pcm(15 * RATE), width=700)
    pictures = {tab.press(key).sharp(10).pixels().tobytes() for key in "f]]["}
    assert len(pictures) == 3


def test_the_overlays_lie_where_the_library_finds_them(show):
    t = np.arange(3 * RATE) / RATE
    x = 0.3 * scipy.signal.sawtooth(2 * np.pi * 400 * t) * (t >= 1) * np.exp(1 - t)
    tab = show(x, "FLOAT").show(hertz=(0, 1000))
    plain = tab.pixels()
    height, width = plain.shape[:2]

    def drawn(key):
        changed = np.abs(tab.press(key).sharp().pixels() - plain).sum(axis=2) > 10
        tab.press(key)
        return changed

    assert np.flatnonzero(drawn("o")[200]) == pytest.approx(sbb.onsets(x, RATE) / 3 * width, abs=1.5)
    assert np.flatnonzero(drawn("p")[:, 800]).mean() == pytest.approx(0.6 * height, abs=1.5)
    segments = sbb.best_basis(x, sbb.Dictionary.for_rate(RATE), "auto").segments
    lines = np.flatnonzero(drawn("w")[200])
    assert len(lines) > 5 and all(min(abs(s.start / len(x) * width - line) for s in segments) < 1.5 for line in lines)


def test_it_plays_from_a_point_and_loops_a_selection(show):
    x = pcm(12 * RATE)
    tab = show(x, script=OVERHEAR)

    def heard(count):
        tab.until(f"played.reduce((sum, [, piece]) => sum + piece.length, 0) >= {count}")
        starts, pieces = zip(*tab.page.evaluate("played"))
        gaps = np.diff(starts) - [len(piece) for piece in pieces[:-1]]
        assert np.abs(gaps).max() < 0.01
        return np.concatenate(pieces)[:count]

    def playhead():
        return np.abs(tab.pixels()[200] - (230, 230, 238)).sum(axis=1).argmin()

    tab.page.mouse.dblclick(*tab.at(0.5, 0.5))
    tab.until("played.length > 4")
    before = playhead()
    tab.page.wait_for_timeout(300)
    assert tab.box()["width"] / 2 - 1 <= before < playhead() and tab.text("play") == "Stop"
    assert np.array_equal(heard(RATE), x[6 * RATE : 7 * RATE])
    tab.until("document.querySelector('#play').textContent === 'Play'")

    tab.drag((0, 0.5), (0.04, 0.5), "waveform")
    length = round((tab.at(0.04, 0)[0] - tab.at(0, 0)[0]) / tab.box()["width"] * len(x))
    tab.page.evaluate("played.length = 0")
    tab.press(" ")
    assert np.array_equal(heard(3 * length), np.tile(x[:length], 3))
    assert tab.press(" ").text("play") == "Loop"


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_the_selection_is_saved_exactly_and_the_view_as_it_looks(show, subtype):
    x = pcm(2 * RATE, 2, 16 if subtype == "PCM_16" else 24)
    tab = show(x, subtype)
    saved, picture = np.asarray(Image.open(tab.download("save-png")).convert("RGB")), tab.pixels()
    box, canvas = tab.box(), tab.page.locator("canvas").bounding_box()
    assert np.array_equal(
        saved[30 + round(box["y"] - canvas["y"]) :, round(box["x"]) :][: len(picture), :500], picture[:, :500]
    )
    tab.drag((0.5, 0.5), (1.05, 0.5), "waveform")
    with soundfile.SoundFile(tab.download("save-wav")) as file:
        assert (file.samplerate, file.subtype) == (RATE, subtype) and np.array_equal(file.read(), x[RATE:])


def test_names_and_tags_stay_text(show, tmp_path):
    with soundfile.SoundFile(path := tmp_path / f"{HOSTILE}.flac", "w", RATE, 1) as file:
        file.title = f"</script>{HOSTILE}"
        file.write(pcm(999))
    tab = show(path)
    assert tab.text("title") == path.name and tab.text("details").startswith(f"</script>{HOSTILE} · ")
    assert tab.page.title().startswith(path.name) and tab.page.locator("img").count() == 0


def test_a_table_has_its_columns_and_levels_that_ignore_an_offset(show, tmp_path):
    t = np.arange(5000) / 100
    columns = np.c_[t, 1000 + 0.01 * np.sin(2 * np.pi * 20 * t), 5 * np.sin(2 * np.pi * 10 * t)]
    np.savetxt(tmp_path / "a.csv", columns, delimiter=",", header=f'time,"{HOSTILE}",speed', comments="")
    tab = show(tmp_path / "a.csv", script=OVERHEAR + HOLD_EVENTS)
    assert tab.page.locator("#channel option").all_text_contents() == [HOSTILE, "speed"]
    tab.page.evaluate("window.held = true")  # a column's colours must arrive with its picture
    for hertz in (20, 10):
        rows = tab.sharp().pixels()[30:-40].mean(axis=(1, 2))
        assert rows.max() > 120 and 50 * (1 - (30 + rows.argmax()) / tab.box()["height"]) == pytest.approx(
            hertz, abs=0.3
        )
        tab.press("c")
    tab.press(" ").until("played.length")
    assert "80 times the speed" in tab.text("status")
    assert np.abs(tab.page.evaluate("played[0][1]")).max() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("x", [np.ones(1) / 2, np.zeros(RATE)], ids=["one sample", "silence"])
def test_the_emptiest_signals_survive_every_key(show, x):
    tab = show(x, width=360, height=640)
    for key in [*"opw+++-fa[a]c0zhr?", "Escape", " ", "Home", "End", "Shift+ArrowUp", "ArrowDown"]:
        tab.press(key).sharp()
    assert np.isfinite(tab.read(0.5, 0.5)[0]) and tab.page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_single_click_in_an_hour_shows_and_the_cursor_finds_it(open_tab, tmp_path):
    rate, rng = 8000, np.random.default_rng(0)
    x = 0.003 * rng.standard_normal(3600 * rate, np.float32)
    x[click := 17_654_321] = 0.5
    soundfile.write(tmp_path / "hour.wav", x, rate)
    with viewer(tmp_path / "hour.wav") as process:
        tab = open_tab(process.address)
        tab.until("/Computing: \\d+ %/.test(document.querySelector('#status').textContent)")
        assert tab.page.is_visible("#progress")
        brightness = tab.sharp(120).pixels()[30:].mean(axis=(0, 2))
        assert brightness.argmax() == pytest.approx(click / len(x) * len(brightness), abs=1)
        assert brightness.max() > np.sort(brightness)[-3] + 15
        tab.page.mouse.move(*tab.at(0.5, 0.5))
        tab.show(time=(2000, 2400))
        place = (tab.pixels()[30:].mean(axis=(0, 2)).argmax() + 0.5) / len(brightness)
        found = max((tab.read(place + k / len(brightness), 0.5) for k in (-1, 0, 1)), key=lambda reading: reading[2])
        assert found[0] == pytest.approx(click / rate, abs=0.002)
        tab.page.close()


def test_a_reload_keeps_the_view_and_a_closed_tab_ends_the_command(open_tab, tmp_path):
    soundfile.write(tmp_path / "a.wav", pcm(4 * RATE), RATE)
    with viewer(tmp_path / "a.wav") as process:
        tab = open_tab(process.address).sharp().press("+", "a")
        tab.page.wait_for_url(re.compile("#time=1,3&.*axis=log"))
        tab.page.reload()
        tab.page.wait_for_timeout(3500)
        assert process.poll() is None and in_view(tab.sharp())[0] == pytest.approx((1, 3), abs=0.01)
        tab.page.close()
        status, lines = ending(process)
    assert (status, lines[-1]) == (0, "streambb: the page was closed")


def test_the_page_tells_of_damage_and_of_ctrl_c(open_tab, data):
    with viewer(data / "formats/cut-off.wav") as process:
        tab = open_tab(process.address).sharp()
        assert "cut off" in tab.text("status")
        assert ending(process, interrupt=True)[1][-1] == "streambb: stopped"
        tab.until("document.querySelector('#status').textContent.includes('streambb has stopped')")


def test_a_saved_page_starts_as_analyze_was_told_and_works_in_a_frame(open_tab, tmp_path):
    soundfile.write(tmp_path / "a.wav", pcm(4 * RATE), RATE)
    options = ["--start", 1, "--duration", 2, "--log-frequency", "--min-frequency", 100, "--range-db", 40]
    run("analyze", "a.wav", "--plot", "a.html", *options, cwd=tmp_path)
    tab = open_tab((tmp_path / "a.html").as_uri()).sharp()
    times, hertz = in_view(tab)
    assert times == pytest.approx((1, 3), abs=0.01) and hertz == pytest.approx((100, 8000), rel=0.02)
    assert number_in(tab.page.input_value("#top")) - number_in(tab.page.input_value("#bottom")) == 40

    tab.page.goto("data:text/html,<iframe sandbox=allow-scripts width=900 height=500></iframe>")
    tab.page.evaluate(
        "(page) => { document.querySelector('iframe').srcdoc = page; }", (tmp_path / "a.html").read_text()
    )
    tab.page.frame_locator("iframe").locator("canvas[aria-busy=false]").wait_for()
