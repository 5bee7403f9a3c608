import numpy as np
import pytest
import soundfile
from support import ROOT, make_signal, snr

from streambb import FormatError
from streambb.frames import Frame, _training

C = [(58, 2, None), *[(60, 4, None)] * 3, *[(24, 8, "odd")] * 3, *[(24, 8, "even")] * 3]
D = [*[(74, 2, None)] * 2, *[(76, 4, None)] * 2, *[(32, 8, "odd")] * 4, *[(32, 8, "even")] * 4]
D += [(48, 2, None), (10, 2, "even"), (10, 2, "odd")]
MIXED = [(9, 2, None), (7, 4, "odd"), (5, 4, "even"), (6, 2, "odd")]
SMALL = [Frame.block(6, 10), Frame.overlapping(4, 7, 3), Frame.from_filters(MIXED)]


def dense(frame, size):
    vectors, block = frame.vectors, frame._structure.block
    wrapped = np.pad(vectors, ((0, -len(vectors) % size), (0, 0))).reshape(-1, size, vectors.shape[1]).sum(axis=0)
    return np.hstack([np.roll(wrapped, start, axis=0) for start in range(0, size, block)])


def test_free_variables_of_the_papers_frames():
    frames = Frame.block(32, 64), Frame.overlapping(16, 32, 4), Frame.from_filters(C), Frame.from_filters(D)
    assert [frame.free_variables for frame in frames] == [2048, 2048, 310, 486]


@pytest.mark.parametrize("frame", SMALL)
@pytest.mark.parametrize(("size", "count"), [(12, 6), (48, 24), (360, 45)])
def test_selection_equals_greedy_least_squares(frame, size, count):
    x, atoms, chosen = make_signal("noise", size), dense(frame, size), []
    for _ in range(count):
        span = np.linalg.qr(atoms[:, chosen])[0]
        rest = atoms - span @ (span.T @ atoms)
        energies = np.sum(rest**2, axis=0)
        chosen.append(np.argmax((x @ rest) ** 2 / np.where(energies > 1e-9, energies, np.inf)))
    result = frame.approximate(x, count / size)
    assert sorted(chosen) == list(np.flatnonzero(result.weights.toarray().T))
    np.testing.assert_allclose(
        result.reconstruct(), atoms[:, chosen] @ np.linalg.lstsq(atoms[:, chosen], x)[0], atol=1e-9
    )


@pytest.mark.parametrize("frame", SMALL)
@pytest.mark.parametrize("kind", ["silence", "dc", "bursts"])
@pytest.mark.parametrize("size", [1, 7, 501])
def test_the_budget_holds_at_any_length(frame, kind, size):
    x = make_signal(kind, size)
    for sparseness in (0.1, 1):
        result = frame.approximate(x, sparseness)
        assert result.weights.nnz <= sparseness * size and np.sum((x - result.reconstruct()) ** 2) <= x @ x


@pytest.mark.parametrize("frame", SMALL)
def test_the_update_is_the_least_squares_frame(frame):
    structure, x = frame._structure, make_signal("bursts", 1200)
    atoms, weights, residual = _training.select(structure, frame._taps, x, 200)
    taps = _training.update(structure, frame._taps, atoms, weights, residual)
    units = [structure.synthesis(structure.taps_of(unit), atoms, 1200) @ weights for unit in np.eye(structure.free)]
    least = x - np.transpose(units) @ np.linalg.lstsq(np.transpose(units), x)[0]
    assert np.sum((x - structure.synthesis(taps, atoms, 1200) @ weights) ** 2) == pytest.approx(least @ least)
    assert least @ least < residual @ residual


@pytest.mark.slow
def test_training_keeps_the_structure_and_follows_the_seed():
    x = make_signal("bursts", 3000)
    first, again, other = (SMALL[2].fit(x, 0.1, 8, seed) for seed in (1, 1, 2))
    assert np.array_equal(first.vectors, again.vectors) and not np.array_equal(first.vectors, other.vectors)
    for taps, (length, _, symmetry) in zip(first.filters, MIXED):
        assert len(taps) == length and taps @ taps == pytest.approx(1)
        assert symmetry is None or np.array_equal(taps, taps[::-1] * (1 if symmetry == "even" else -1))
    assert len(first.learning_curve) == 9 and first.learning_curve.max() > first.learning_curve[0]
    assert snr(x, first.approximate(x, 0.1).reconstruct()) == pytest.approx(first.learning_curve.max())
    assert len(first.plot().lines) == 4


def test_an_unused_vector_is_replaced():
    frame, x = Frame.block(4, 8), np.tile([1.0, 2, 3, 4], 50)
    taps = _training.train_once(frame._structure, frame._taps, x, 50, np.random.default_rng(0))[1]
    assert np.all(np.abs(taps - frame._taps).reshape(8, 4).max(axis=1) > 1e-3)


@pytest.mark.slow
def test_frame_d_beats_the_block_dct_on_the_ecg(data):
    x = soundfile.read(data / "signals/ecg100.wav")[0]
    train, test = (half - half.mean() for half in np.split(x, 2))
    assert snr(test, Frame.from_filters(D).fit(train, 0.02).approximate(test, 0.02).reconstruct()) > 7.20 + 9


def test_saved_frames_open(tmp_path):
    frame = SMALL[2].fit(make_signal("bursts", 3000), 0.1, 2)
    frame.save(tmp_path / "f.npz")
    loaded = Frame.load(tmp_path / "f.npz")
    assert np.array_equal(loaded.vectors, frame.vectors) and np.array_equal(loaded.learning_curve, frame.learning_curve)
    first_version = Frame.load(ROOT / "tests/methods/frame-version-1.npz")
    assert [len(taps) for taps in first_version.filters] == [9, 7, 5, 6] and first_version.free_variables == 18


def test_damaged_and_newer_files_are_refused(tmp_path):
    path = tmp_path / "f.npz"
    SMALL[2].save(path)
    data, arrays = path.read_bytes(), dict(np.load(path))
    for bad in (b"", b"text", data[:300], data[:700] + b"?" + data[701:]):
        path.write_bytes(bad)
        with pytest.raises(FormatError, match="not a usable frame"):
            Frame.load(path)
    for change, cause in (({"streambb_frame": 2}, "version 2"), ({"taps": arrays["taps"] * np.nan}, "taps")):
        np.savez(path, **{**arrays, **change})
        with pytest.raises(FormatError, match=cause):
            Frame.load(path)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SMALL[0].fit(np.ones(50), 0.5), "too little"),
        (lambda: SMALL[0].approximate(np.ones(50), 1.5), "sparseness"),
        (lambda: SMALL[0].approximate([np.nan], 0.5), "NaN"),
        (lambda: Frame.block(8, 4), "cannot span"),
        (lambda: Frame.from_filters([(2, 4, None)] * 4), "too short"),
        (lambda: Frame.from_filters([(4, 1, "both")]), "symmetry"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
