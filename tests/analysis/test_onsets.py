import shutil

import numpy as np
import pytest
import soundfile
import strikes
from hypothesis import example, given, strategies as st
from reference import attacks as twin
from support import chunkings, chunks, unavailable

import streambb as sbb
from streambb._analysis.attacks import Attacks, band_edges

STRIKES = {
    "click": lambda rng, t: t == 0,
    "rattle": lambda rng, t: rng.standard_normal(len(t)) * np.exp(-100 * t),
    "wood block": lambda rng, t: np.sin(2 * np.pi * 1000 * t) * np.exp(-200 * t),
}


def roll(kind, rate, ms, first=0.1):
    """Twenty strikes of uneven strength over faint noise, and their times."""
    rng, times = np.random.default_rng(0), first + np.arange(20) * ms / 1000
    x = 1e-4 * rng.standard_normal(int((times[-1] + 0.3) * rate))
    for time in times:
        x[round(time * rate) :][: rate // 4] += rng.uniform(0.7, 1) * STRIKES[kind](rng, np.arange(rate // 4) / rate)
    return x, times


def varied():
    played, _ = strikes.performance([strikes.bar, strikes.drum], 8000, 0, 30, seconds=3)
    return np.concatenate([roll("rattle", 8000, 35, first=0)[0], played])


@pytest.mark.parametrize("sensitivity", [0.3, 1, 2])
def test_the_attacks_equal_their_twin(kernel, sensitivity):
    expected = twin.attacks(varied(), 42, band_edges(168, 8000) / 8000, sensitivity)
    assert len(expected) > 5 and list(np.rint(8000 * sbb.onsets(varied(), 8000, sensitivity=sensitivity))) == expected


@example([10], 150, 2500)
@given(chunkings(), st.sampled_from([20, 35, 100, 130, 150]), st.integers(100, 2500))
def test_chunking_changes_neither_the_attacks_nor_when_they_are_known(sizes, ms, count):
    x, attacks = roll("rattle", 8000, ms, first=0)[0][:count, None], Attacks(1, 8000, 0)
    found, pushed = [], 0
    for chunk in chunks(x, sizes):
        new = attacks.push(chunk)
        assert all(known > pushed for _, known in new)
        found, pushed = found + new, pushed + len(chunk)
    assert found + attacks.push(x[:0], True) == Attacks(1, 8000, 0).push(x, True)


@pytest.mark.parametrize("kind", STRIKES)
@pytest.mark.parametrize(("rate", "gain"), [(8000, 1), (16_000, 1e-3), (44_100, 1), (96_000, 3e4)])
def test_every_strike_of_a_roll_is_found(kind, rate, gain):
    for ms in (30, 33, 40, 50, 60):
        x, times = roll(kind, rate, ms)
        assert sbb.onsets(gain * x, rate) == pytest.approx(times, abs=0.002)


def test_a_roll_is_found_over_a_louder_bass():
    x, times = roll("rattle", 44_100, 40)
    assert sbb.onsets(0.1 * x + np.sin(2 * np.pi * 55 * np.arange(len(x)) / 44_100), 44_100) == pytest.approx(
        times, abs=0.002
    )


@pytest.mark.parametrize("ms", [12, 20, 25])
def test_faster_pulses_are_one_low_note(ms):
    x = np.zeros(48_000)
    x[4800 :: 48 * ms] = 1
    assert list(sbb.onsets(x, 48_000)) == [0.1]


@pytest.mark.parametrize("rate", [8000, 48_000])
@pytest.mark.parametrize("kind", STRIKES)
@pytest.mark.parametrize(("first", "ms"), [(0, 500), (0.005, 500), (0, 40)])
def test_an_attack_at_the_very_start_is_found(rate, kind, first, ms):
    x, times = roll(kind, rate, ms, first)
    assert sbb.onsets(x, rate) == pytest.approx(times, abs=0.002)


def test_a_larger_sensitivity_finds_more(data):
    x, rate = soundfile.read(data / "noise/dishes.wav")
    counts = [len(sbb.onsets(x, rate, sensitivity=each)) for each in (0.1, 0.5, 1, 2, 10, 100)]
    assert counts == sorted(set(counts)) and len(sbb.onsets(x, rate)) == counts[2]


@pytest.mark.parametrize("sensitivity", [0, -1, np.nan, np.inf])
def test_a_sensitivity_out_of_range_is_refused(sensitivity):
    with pytest.raises(ValueError, match="sensitivity"):
        sbb.onsets(np.zeros(100), 8000, sensitivity=sensitivity)
    with pytest.raises(ValueError, match="sensitivity"):
        sbb.Meter(8000, sensitivity=sensitivity)


@pytest.mark.slow
@pytest.mark.parametrize("voices", [[strikes.pluck], [strikes.bar], [strikes.pluck, strikes.bar, strikes.drum]])
def test_onsets_are_at_least_as_good_as_aubios(voices):
    if not shutil.which("aubioonset"):
        unavailable("aubio-tools is not installed")
    ours, theirs, errors = [], [], []
    for seed, (rate, noise_db) in enumerate([(44_100, 40), (48_000, 20), (16_000, 30)]):
        x, truth = strikes.performance(voices, rate, seed, noise_db)
        measure, missed_by = strikes.score(sbb.onsets(x, rate), truth)
        ours.append(measure)
        errors += missed_by
        theirs.append(strikes.score(strikes.aubio_onsets(x, rate), truth)[0])
    assert np.mean(ours) >= max(np.mean(theirs), 0.9) and np.median(errors) <= 0.001


@pytest.mark.parametrize("rate", [8000, 48_000])
def test_steady_sounds_have_no_onsets(rate):
    t, white = np.arange(5 * rate) / rate, np.random.default_rng(0).standard_normal(5 * rate)
    sounds = {
        "white": white,
        "pink": np.fft.irfft(np.fft.rfft(white) / np.sqrt(1 + np.arange(len(t) // 2 + 1))),
        "brown": np.cumsum(white),
        "hum": np.sin(2 * np.pi * 50 * t),
        "beats": np.sin(2 * np.pi * 440 * t) + np.sin(2 * np.pi * 456 * t),
        "low sawtooth": sum(np.sin(2 * np.pi * 30 * k * t) / k for k in range(1, 70)),
        "vibrato": sum(np.sin(k * (2 * np.pi * 440 * t + 4 * np.sin(2 * np.pi * 6 * t))) / k for k in range(1, 8)),
        "cut off": np.sin(2 * np.pi * 440 * t) * (t < 2.0006) + 1e-4 * white,
    }
    assert [name for name, x in sounds.items() if len(sbb.onsets(x, rate))] == []


def test_each_heartbeat_is_one_onset(data):
    gaps = np.diff(sbb.onsets(*soundfile.read(data / "signals/ecg100.wav")))
    assert 750 < len(gaps) < 770 and 0.45 < gaps.min() < gaps.max() < 1.1
