"""After an exception inside `push`, a stream carries on correctly, or says that it was interrupted."""

import _thread
import copy
import functools
import os
import pickle
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import chunks, not_on_windows, pcm

import streambb as sbb

RATE = 8000
X = pcm(3 * RATE, 2)
D = sbb.Dictionary.for_rate(RATE)
SAMPLES = list(chunks(X, [700, 17_000, 33]))


def whole(make, inputs):
    stream = make()
    return [stream.push(each) for each in inputs] + [stream.flush()]


def packets_for(receiver, **options):
    encoder = sbb.PacketEncoder(RATE, 2, **options)
    return functools.partial(receiver, encoder.header), encoder.push(X[:RATE])


STREAMS = {
    "analyzer": lambda: (lambda: sbb.Analyzer(D, "auto", 2), SAMPLES),
    "synthesizer": lambda: (
        lambda: sbb.Synthesizer(D, 2),
        whole(lambda: sbb.Analyzer(D, "auto", 2, latency=999), SAMPLES),
    ),
    "meter": lambda: (lambda: sbb.Meter(RATE, 2, latency_ms=50), SAMPLES),
    "spectrogram": lambda: (lambda: sbb.Spectrogram(RATE, 2, bins=33), SAMPLES),
    "denoiser": lambda: (lambda: sbb.Denoiser(RATE, 2), SAMPLES[:1] + SAMPLES[2:4]),
    "threshold": lambda: (lambda: sbb.Denoiser(RATE, 2, None, method="threshold"), SAMPLES),
    "encoder": lambda: (lambda: sbb.Encoder(RATE, 2, preset="fast"), SAMPLES),
    "lossless": lambda: (lambda: sbb.Encoder(RATE, 2, lossless=True, latency_ms=40), SAMPLES),
    "encoder on threads": lambda: (lambda: sbb.Encoder(RATE, 2, preset="fast", threads=2), SAMPLES),
    "decoder": lambda: (sbb.Decoder, list(chunks(sbb.encode(X, RATE, latency_ms=40), [900]))),
    "packets": lambda: (lambda: sbb.PacketEncoder(RATE, 2, latency_ms=40), SAMPLES),
    "frames": lambda: (lambda: sbb.PacketEncoder(RATE, 2, frame_ms=20), SAMPLES),
    "packet decoder": lambda: packets_for(sbb.PacketDecoder, latency_ms=40),
    "frame decoder": lambda: packets_for(sbb.PacketDecoder, frame_ms=20),
}


def flat(results):
    if isinstance(results[0], np.ndarray):
        return np.concatenate([each.T.ravel() if each.ndim == 3 else each.ravel() for each in results]).tolist()
    return [item for each in results for item in each]


def is_before_the_work(frame):
    """Whether it is in the public `push` itself, or in the check of its input."""
    names = []
    while frame.f_globals is not globals():
        frame, names = frame.f_back, [*names, frame.f_code.co_name]
    return names == ["push"] or "_check" in names or "check_bytes" in names


class Tripwire:
    """Acts at one line of the library's Python, or at one return from it but the outermost."""

    def __init__(self, place=-1, act=None):
        self.place, self.act, self.passed = place, act, 0
        self.harmless = []  # the places at which a push has not begun its work

    def __call__(self, frame, event, _):
        if "streambb" not in frame.f_globals.get("__name__", ""):
            return None
        if event == "return" and frame.f_code.co_name == "<genexpr>":
            return self  # it may be closing, and Python ignores an exception there
        if event == "line" or (event == "return" and frame.f_back.f_globals is not globals()):
            self.passed += 1
            if is_before_the_work(frame):
                self.harmless.append(self.passed)
            if self.passed == self.place:
                self.act()
        return self

    def feed(self, stream, inputs):
        """The results of the pushes that came back."""
        results, before = [], sys.gettrace()
        sys.settrace(self)
        try:
            for each in inputs:
                results.append(stream.push(each))
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(before)
        return results


def interrupted(make, inputs, act, count):
    """Yields streams that were interrupted, their results so far, and whether that came before a push's work."""
    counter, rng = Tripwire(), np.random.default_rng(0)
    counter.feed(make(), inputs)
    places = [*range(1, 5), *rng.integers(1, counter.passed, count), *rng.choice(counter.harmless, count // 3)]
    reached = 0
    for place in places:
        tripwire = Tripwire(place, act)
        results = tripwire.feed(stream := make(), inputs)
        if tripwire.passed >= place:  # on threads, the count of lines varies with how the jobs fall
            assert len(results) < len(inputs)
            reached += 1
            yield stream, results, place in tripwire.harmless
    assert reached > len(places) / 2


def throw():
    raise KeyboardInterrupt


@pytest.fixture(params=["by a signal", "as Jupyter does on Windows"])
def ctrl_c(request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield (lambda: signal.raise_signal(signal.SIGINT)) if request.param == "by a signal" else _thread.interrupt_main
    signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize("name", STREAMS)
def test_an_exception_anywhere_never_corrupts(name):
    make, inputs = STREAMS[name]()
    expected = flat(whole(make, inputs))
    for stream, results, harmless in interrupted(make, inputs, throw, 12):
        rest = inputs[len(results) :]
        if not harmless:
            with pytest.raises(RuntimeError, match="interrupted"):
                stream.push(rest[0])
            stream.reset()
            results, rest = [], inputs
        assert flat(results + whole(lambda: stream, rest)) == expected  # noqa: B023


@pytest.mark.parametrize("name", STREAMS)
def test_after_ctrl_c_flush_gives_what_was_taken_in(name, ctrl_c):
    make, inputs = STREAMS[name]()
    for stream, results, _ in interrupted(make, inputs, ctrl_c, 6):
        done, last = inputs[: len(results)], inputs[len(results)]
        taken = (done, [*done, last], [*done, last[:16_384]])  # of the last push: nothing, all, or its first slice
        found = flat([*results, stream.flush()])
        assert any(found == flat(whole(make, each)) for each in taken)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("flushing", [False, True])
def test_a_handler_that_does_not_raise(ctrl_c, flushing):
    encoder, heard = sbb.Encoder(RATE, 2, lossless=True), []
    signal.signal(signal.SIGINT, lambda *_: heard.append(encoder.flush() if flushing else b""))
    if flushing:
        with pytest.raises(RuntimeError, match="interrupted"):
            Tripwire(60, ctrl_c).feed(encoder, [X])
        assert np.array_equal(sbb.decode(heard[0])[0], X[:16_384])
    else:
        (data,) = Tripwire(60, ctrl_c).feed(encoder, [X])
        assert heard and np.array_equal(sbb.decode(data + encoder.flush())[0], X)


@not_on_windows("Windows cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("while_pushing", [False, True])
def test_ctrl_c_after_a_fork_from_another_thread(ctrl_c, while_pushing):
    def in_a_child():
        if child := os.fork():
            return statuses.append(os.waitpid(child, 0)[1])
        try:
            Tripwire(60, ctrl_c).feed(encoder := sbb.Encoder(RATE, 2, lossless=True), [X])
            os._exit(int(not np.array_equal(sbb.decode(encoder.flush())[0], X[:16_384])))
        finally:
            os._exit(2)

    statuses = []
    with ThreadPoolExecutor(1) as pool:
        if while_pushing:
            Tripwire(60, lambda: pool.submit(in_a_child).result()).feed(sbb.Encoder(RATE, 2), [X])
        else:
            pool.submit(in_a_child).result()
    assert statuses == [0]


def test_a_receiver_plays_on():
    make, packets = packets_for(functools.partial(sbb.Receiver, delay_ms=2000), frame_ms=20)
    expected = whole(make, packets)[-1]
    for receiver, results, _ in interrupted(make, packets, throw, 12):
        assert np.array_equal(whole(lambda: receiver, packets[len(results) :])[-1], expected)  # noqa: B023


@pytest.mark.parametrize("name", [*STREAMS, "receiver"])
def test_a_stream_cannot_be_copied(name):
    stream = (STREAMS[name]() if name in STREAMS else packets_for(sbb.Receiver, frame_ms=20))[0]()
    for duplicate in (copy.copy, copy.deepcopy, pickle.dumps):
        with pytest.raises(TypeError, match="cannot be copied"):
            duplicate(stream)
