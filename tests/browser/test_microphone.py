"""The live page, on the virtual sound card."""

import shutil
import signal

import numpy as np
import psutil
import pytest
import soundfile
from support import pcm, unavailable
from viewing import ending, number_in, viewer

import streambb as sbb

RATE = 16_000


@pytest.fixture
def listen(tmp_path):
    if not all(map(shutil.which, ("pulseaudio", "parecord", "soxi", "dpkg-query"))):
        unavailable("no sound server; .ci/run lists the packages")

    def started(x, *options):
        soundfile.write(tmp_path / "mic.wav", x, RATE, "PCM_16")
        return viewer("--rate", RATE, "--buffer-ms", 150, *options, microphone=tmp_path / "mic.wav", cwd=tmp_path)

    return started


def tone(hertz, seconds, amplitude=0.1):
    return amplitude * np.sin(2 * np.pi * hertz * np.arange(seconds * RATE) / RATE)


def says(name, text):
    return f"document.querySelector('#{name}').textContent.includes('{text}')"


def recorded(seconds):
    clock = "document.querySelector('#status').textContent.match(/Recording (\\d+):(\\d+)/)"
    return f"60 * {clock}?.[1] + Number({clock}?.[2]) >= {seconds}"


def is_part_of(y, x):
    """Whether `y`, without the silence around it, is one unbroken stretch of `x`."""
    return (
        len(y := np.trim_zeros(y)) > RATE / 2 and (y + 0.0).tobytes() in (x + 0.0).tobytes()
    )  # adding 0 turns -0 into 0


def test_the_tuner_the_level_the_clip_light_and_the_held_peaks(listen, open_tab):
    x = np.concatenate([tone(440 * 2 ** (20 / 1200), 10), np.clip(tone(3000, 1, 2), -1, 1), tone(220, 20)])
    with listen(x) as process:
        tab = open_tab(process.address)
        tab.until(f"{says('tuner-note', 'A4')} && {says('tuner-text', '+20 cents')} && {says('loudness', '23 dBFS')}")
        assert tab.page.locator("#clip.lit").count() == 0
        tab.until(f"{says('tuner-note', 'A3')} && {says('loudness', '23 dBFS')}")
        assert tab.page.locator("#clip.lit").count() == 1

        def reach_at(hertz):
            """How far the spectrum's curves go to the right."""
            pixels = tab.pixels("spectrum")
            row = round((1 - hertz / 8000) * len(pixels))
            return (
                np.flatnonzero(np.append(True, pixels[row - 2 : row + 3].max(axis=(0, 2)) > 60))[-1] / pixels.shape[1]
            )

        assert reach_at(3000) > 0.9
        tab.page.click("#clip")
        tab.press("h").page.wait_for_timeout(200)
        assert reach_at(3000) < 0.3 and reach_at(220) > 0.9 and tab.page.locator("#clip.lit").count() == 0
        tab.page.close()


def test_it_scrolls_and_pauses_and_reads_the_bounded_spectrogram(listen, open_tab, tmp_path):
    with listen(pcm(30 * RATE), "--record", "out.wav") as process:
        tab = open_tab(process.address)
        tab.until(recorded(8))
        before = tab.pixels()
        tab.page.wait_for_timeout(300)
        assert not np.array_equal(tab.pixels(), before)
        tab.press(" ", "0", "+").page.wait_for_timeout(500)
        paused = tab.pixels()
        readings = [tab.read(*place) for place in np.random.default_rng(0).uniform(0.02, 0.3, (10, 2))]
        assert tab.text("pause") == "Resume" and np.array_equal(tab.pixels(), paused)
        assert tab.press("Home").read(0.001, 0.5)[0] < 0.05
        selection = soundfile.read(tab.download("save-wav"))[0]
        assert not np.array_equal(tab.press("f").sharp().pixels(), paused)
        tab.press("f", " ").until(says("pause", "Pause"))
        assert tab.read(0.9, 0.5)[0] > 7.5
        assert ending(process, interrupt=True)[0] == 0
        tab.until(says("status", "The input has ended"))
    y = soundfile.read(tmp_path / "out.wav")[0]
    assert len(selection) > RATE and np.array_equal(selection, y[: len(selection)])
    frequencies, _, power = sbb.spectrogram(y, RATE, latency_ms=100)
    for time, hertz, level in readings:  # each live column has the larger of two
        first = int((time * RATE + 16) // 64 * 2)
        cell = power[np.abs(frequencies - hertz).argmin(), first : first + 2].max()
        assert level == pytest.approx(10 * np.log10(cell), abs=0.36)


def test_a_stalled_tab_loses_no_sample_and_a_closed_one_ends_the_recording(listen, open_tab, browser, tmp_path):
    x = pcm(60 * RATE)
    with listen(x, "--record", "out.flac") as process:
        tab = open_tab(process.address)
        tab.until(recorded(2))
        # The network service is stopped too, so that the socket fills up and the server's writes block.
        everything = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
        stalled = [psutil.Process(each["id"]) for each in everything if each["type"] != "browser"]
        try:
            for each in stalled:
                each.send_signal(signal.SIGSTOP)
            with pytest.raises(psutil.TimeoutExpired):
                psutil.Process(process.pid).wait(20)
        finally:
            for each in stalled:
                each.send_signal(signal.SIGCONT)
        tab.until(recorded(22))
        assert tab.pixels()[30:, :-30].max(axis=(0, 2)).min() > 40  # the picture has no gap either
        tab.page.close()
        status, lines = ending(process)
    y = soundfile.read(tmp_path / "out.flac")[0]
    assert status == 0 and "streambb: the page was closed" in lines and "0 frames dropped" in lines[-1]
    assert len(y) > 24 * RATE and is_part_of(y, x)


def test_the_button_records_to_new_files(listen, open_tab, tmp_path):
    x = pcm(30 * RATE)
    with listen(x) as process:
        tab = open_tab(process.address)
        tab.until(says("loudness", "dBFS"))
        for _ in range(2):
            tab.page.click("#record")
            tab.until(recorded(1))
            shown = tab.text("status").partition(" to ")[2]
            tab.press("r").until(f"!{says('status', 'Recording')}")
            assert is_part_of(soundfile.read(shown)[0], x)
        lines = ending(process, interrupt=True)[1]
    assert len(list(tmp_path.glob("streambb-*.wav"))) == sum("streambb: recorded" in line for line in lines) == 2


def test_denoising_shows_both_sides(listen, open_tab):
    t = np.arange(20 * RATE) / RATE
    x = 0.01 * np.random.default_rng(0).standard_normal(len(t)) + 0.2 * np.sin(2 * np.pi * 1000 * t) * (t % 1 > 0.7)
    with listen(x, "--denoise", "--duration", 10) as process:
        tab = open_tab(process.address).press("o", "p", "w")
        tab.until(says("status", "The input has ended"))
        assert ending(process)[0] == 0
        tab.press("o", "p", "w", "0").sharp()
    noise, cleaned = (
        np.median([tab.read(place, 0.6, side)[2] for place in np.linspace(0.6, 0.9, 8)]) for side in (0, 1)
    )
    assert noise == pytest.approx(-79, abs=4) and cleaned < noise - 8
    rows = [tab.pixels(side=side) for side in (0, 1)]
    notes = [each[round(7 / 8 * len(each)) - 2 :][:5, 400:].sum(axis=2).max(axis=0) > 520 for each in rows]
    assert 0.2 < notes[0].mean() < 0.4 and np.mean(notes[0] != notes[1]) < 0.03  # the two sides line up


def test_it_keeps_one_minute_and_holds_it_while_paused(open_tab, tmp_path):
    soundfile.write(tmp_path / "in.wav", pcm(120 * 2000, 2), 2000)
    with viewer("--input", tmp_path / "in.wav", "--record", tmp_path / "out.wav") as process:
        paused, running = (open_tab(process.address, width=700, height=500) for _ in range(2))
        paused.until(recorded(3))
        paused.press(" ")
        running.until(recorded(68), 90)
        late = open_tab(process.address)
        late.until(recorded(69))
        for tab in (running, late):
            start, end = (tab.press(" ", "0").read(0.01, 0.5)[0], tab.read(0.98, 0.5)[0])
            assert start > 8 and end - start == pytest.approx(58.2, abs=0.3)
        time, _, level = paused.press("0").read(0.1, 0.5)
        assert time < 3 and level > -150 and number_in(paused.text("loudness")) < 0
        held = soundfile.read(paused.download("save-wav"))[0]
        assert len(held) >= 3 * 2000 and np.array_equal(held, soundfile.read(tmp_path / "in.wav")[0][: len(held)])
        assert ending(process, interrupt=True)[0] == 0
