"""Any count of threads gives the result of one, and leaves none behind."""

import functools
import os
import signal
import threading
import warnings

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import costs, dictionaries, make_signal, measurement, pcm, pushed

import streambb as sbb
from streambb._core import cgroups, threads as counting
from streambb._engine.thread_pool import SerialQueue, ThreadPool

RATE = 48_000
X = pcm(70_000, 2)
D = sbb.Dictionary.for_rate(RATE)
STREAMS = {
    "analyzer": lambda threads: sbb.Analyzer(D, "auto", 2, threads=threads),
    "blocks": lambda threads: sbb.Analyzer(D, "entropy", 2, block=20_000, threads=threads),
    "bounded": lambda threads: sbb.Analyzer(D, "l1", 2, latency=2000, threads=threads),
    "meter": lambda threads: sbb.Meter(RATE, 2, threads=threads),
    "spectrogram": lambda threads: sbb.Spectrogram(RATE, 2, bins=33, threads=threads),
    "perceptual": lambda threads: sbb.Encoder(RATE, 2, threads=threads),
    "lossless": lambda threads: sbb.Encoder(RATE, 2, lossless=True, threads=threads),
    "near-lossless": lambda threads: sbb.Encoder(RATE, 2, max_error=1e-3, threads=threads),
    "packets": lambda threads: sbb.PacketEncoder(RATE, 2, lossless=True, threads=threads),
    "denoiser": lambda threads: sbb.Denoiser(8000, 2, None, threads=threads),
}
FUNCTIONS = {
    "best_basis": lambda threads: sbb.best_basis(X, D, "auto", threads=threads).segments,
    "spectrogram": lambda threads: sbb.spectrogram(X, RATE, bins=33, threads=threads)[2].ravel(),
    "onsets": lambda threads: sbb.onsets(make_signal("bursts", 600_000), RATE, threads=threads),
    "snr": lambda threads: sbb.encode(X[:30_000], 8000, snr=20, threads=threads),
    "routes": lambda threads: sbb.encode(measurement(40_000), 100, max_error=0.01, threads=threads),
    "denoise": lambda threads: sbb.denoise(pcm(40_000, 3), 4000, threads=threads),
    "denoise mono": lambda threads: sbb.denoise(X[:, 0], 4000, threads=threads),
    "denoise many": lambda threads: sbb.denoise(pcm(20_000, 8), 2000, sigma=0.01, threads=threads),
    "denoise bounded": lambda threads: sbb.denoise(X, 8000, latency_ms=32, threads=threads),
    "denoise, keeping hum": lambda threads: sbb.denoise(X[:, 0], 4000, latency_ms=90, hum=False, threads=threads),
    "fast routes": lambda threads: sbb.encode(measurement(40_000), 100, max_error=0.01, preset="fast", threads=threads),
}


def same(a, b):
    return np.array_equal(a, b) if isinstance(a, np.ndarray) else a == b


def ours():
    return {thread for thread in threading.enumerate() if thread.name == "streambb"}


@pytest.mark.parametrize("name", STREAMS)
def test_each_push_gives_what_it_does_on_one_thread(name):
    before, stream = ours(), STREAMS[name](3)
    first = stream.push(X[:40_000])
    assert bool(ours() - before) == (name != "bounded")
    many, one = (
        [first, *pushed(stream, X[40_000:], [100, 9000])],
        pushed(STREAMS[name](1), X, [40_000, *[100, 9000] * 4]),
    )
    assert len(many) == len(one) and all(map(same, many, one)) and any(map(np.size, one))
    assert not ours() - before


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_whole_signal_gives_what_it_does_on_one_thread(name):
    before, one = ours(), FUNCTIONS[name](1)
    assert len(one) > 2 and same(FUNCTIONS[name](4), one) and not ours() - before


@given(
    dictionaries(),
    costs() | st.just("auto"),
    st.lists(st.sampled_from([0, 1e-200, 1e-9, 1e-3, 1, 1e7, 1e200]), min_size=1, max_size=5),
    st.sampled_from([None, 3000]),
)
def test_scoring_ahead_cannot_show_where_the_level_jumps(dictionary, cost, levels, block):
    x = pcm(16_000, 4, bits=24) * np.repeat(levels, 16_000)[:: len(levels), None]
    one, many = (pushed(sbb.Analyzer(dictionary, cost, 4, block, threads=n), x, [len(x)]) for n in (1, 3))
    assert one == many and sum(s.length for part in one for s in part) == len(x)


@pytest.mark.parametrize("options", [{"bitrate": 32_000}, {"lossless": True}, {"bitrate": 32_000, "latency_ms": 150}])
def test_decoding_on_threads_is_the_same_whatever_the_damage(options, monkeypatch):
    monkeypatch.setattr("streambb._codec.decoding.stretches.VALUES", 2**15)
    data = sbb.encode(pcm(150_000, 2), 16_000, preset="fast", **options)
    holed = [data[: len(data) * k // 7] + data[len(data) * k // 7 + 500 :] for k in (1, 3, 6)]
    for each in (data, *holed, data[:-2000], data[2000:], data + data):
        assert np.array_equal(sbb.decode(each, True, threads=3)[0], sbb.decode(each, True)[0])
    for each in holed:
        with pytest.raises(sbb.FormatError, match="damaged in 1 place"):
            sbb.decode(each, threads=3)


@pytest.mark.parametrize(
    ("threads", "error"), [(0, ValueError), (257, ValueError), (1.5, TypeError), (True, TypeError)]
)
def test_a_bad_count_is_refused(threads, error):
    for make in (*STREAMS.values(), *FUNCTIONS.values(), lambda n: sbb.decode(b"", threads=n)):
        with pytest.raises(error, match="threads must be"):
            make(threads)


V1 = "30 25 0:26 {top} /sys/fs/cgroup/cpu,cpuacct rw,nosuid shared:9 - cgroup cgroup rw,cpu,cpuacct"
V2 = "31 25 0:27 / /my\\040groups rw - cgroup2 cgroup2 rw"


def limit(folder, quota):
    group = f"sys/fs/cgroup/cpu,cpuacct/{folder}"
    return {f"{group}/cpu.cfs_quota_us": quota, f"{group}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("own", "mount", "files", "cores"),
    [
        ("", "", {}, 16),
        ("nonsense", "", {"sys/fs/cgroup/cpu.max": "150000 100000"}, 2),
        ("0::/a/b", V2, {"my groups/a/b/cpu.max": "max 100000", "my groups/c/cpu.max": "100 100"}, 16),
        ("0::/a/b", V2, {"my groups/a/b/cpu.max": "800000 100000", "my groups/a/cpu.max": "300000 100000"}, 3),
        ("0::/../elsewhere", V2, {"my groups/cpu.max": "10000 100000"}, 1),
        ("5:cpuset:/\n4:cpu,cpuacct:/a/b", V1.format(top="/"), limit("a/b", -1) | limit("a", 400_000), 4),
        ("4:cpu,cpuacct:/docker/1f", V1.format(top="/docker/1f"), limit(".", 250_000), 3),
    ],
)
def test_every_core_heeds_the_tightest_quota(own, mount, files, cores, tmp_path, monkeypatch):
    for name, text in (files | {"proc/self/cgroup": own, "proc/self/mountinfo": mount}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(cgroups, "quota", functools.partial(cgroups.quota, tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    assert counting.thread_count(None) == cores


def test_the_caller_works_alone_if_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert sbb.encode(X, RATE, threads=4) == sbb.encode(X, RATE)


def test_an_error_reaches_the_caller_and_stops_what_follows():
    pool, done = ThreadPool(3), []
    queue = SerialQueue(pool, lambda n: done.append(1 // n))
    for n in (1, 0, 1):
        queue.put(n)
    with pytest.raises(ZeroDivisionError):
        queue.results()
    with pytest.raises(ZeroDivisionError):
        queue.results()
    pool.stop_threads()
    assert done == [1]


def test_the_threads_of_a_dropped_stream_end(monkeypatch):
    monkeypatch.setattr("streambb._engine.thread_pool.IDLE_SECONDS", 0.05)
    before = ours()
    STREAMS["perceptual"](3).push(X)
    for thread in (started := ours() - before):
        thread.join(30)
    assert started and not ours() - before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_a_stream_goes_on_after_a_fork():
    encoder, whole = STREAMS["perceptual"](3), sbb.encode(X, RATE)
    first = encoder.push(X[:40_000])
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        child = os.fork()
    if not child:
        try:
            signal.alarm(60)
            os._exit(first + encoder.push(X[40_000:]) + encoder.flush() != whole)
        finally:
            os._exit(2)
    encoder.flush()
    assert os.waitpid(child, 0)[1] == 0
