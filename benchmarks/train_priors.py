"""Makes embedded/src/frame/frame_priors.c: codes the training sound, fits the model to the symbols, and repeats.

The tables are part of format version 2, so new ones need a new version. Each round rewrites that file and
rebuilds the package in place, so run it in an editable install. The `lint` extra has the build tools.
"""

import argparse
import ctypes
import multiprocessing
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import corpus
import numpy as np

import streambb as sbb

EVEN, ODD, LEVEL, FLAG = range(4)
INPUTS, HIDDEN, ROWS, COLUMNS, CERTAIN = 20, 16, 24, 8, 32768
INPUT_UNIT, WEIGHT_UNIT = 16, 64
SECONDS, VALUES_A_CLIP = 6, 12_000
ROOT = Path(__file__).parents[1]
SOURCE, TRACER = ROOT / "embedded/src/frame/frame_priors.c", ROOT / "build/trace_symbols.so"
# As the structs in frame_model.h.
NET = np.dtype(
    [("inputs", "i2", (INPUTS, HIDDEN)), ("bias", "i2", HIDDEN), ("outputs", "i2", (2, HIDDEN)), ("offsets", "i4", 2)]
)
PRIORS = np.dtype(
    [("values", NET), ("levels", NET), ("larger", "u2", (3, ROWS, COLUMNS)), ("flags", "u2", 31), ("", "V2")]
)


def build_tracer() -> None:
    TRACER.parent.mkdir(exist_ok=True)
    source = Path(__file__).with_name("trace_symbols.c")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", f"-I{ROOT}/embedded/include", source, "-o", TRACER], check=True)


def symbols_in(header: bytes, packets: list[bytes]) -> np.ndarray:
    """One row for each symbol: its kind, its value, its table row, its reference level, and the network's inputs."""
    trace_packet, rows, found = ctypes.CDLL(str(TRACER)).trace_packet, np.zeros((2**14, 4 + INPUTS), np.int16), []
    for packet in packets:
        count = trace_packet(header, len(header), packet, len(packet), rows.ctypes, len(rows))
        if not 0 < count < len(rows):
            raise RuntimeError("the tracer cannot parse this packet; is the package built from the same tables?")
        found.append(rows[:count].copy())
    return np.concatenate(found)


def symbols_of(seed: int) -> np.ndarray:
    """The trace of one clip, at settings drawn from those that people use."""
    rng = np.random.default_rng(seed)
    speech = rng.random() < 0.55
    rate = int(rng.choice([8000, *[16_000] * 7, 24_000, 48_000] if speech else [16_000, 32_000, *[48_000] * 6]))
    channels = 1 if speech or rng.random() < 0.25 else 2
    pattern = rng.choice(
        corpus.TRAINING_VOICES[:7] * 2 + corpus.TRAINING_VOICES
        if speech
        else corpus.TRAINING_MUSIC[:3] * 3 + corpus.TRAINING_MUSIC
    )
    x = corpus.clip(corpus.SHARE, pattern, rate, channels, SECONDS, 1000 + seed) * 10 ** rng.uniform(-1, 0)
    if speech and rng.random() < 0.5:
        x += rng.standard_normal(x.shape) * x.std() * 10 ** rng.uniform(-3, -1.3)
    frame_ms = rng.choice([5, 10, 10, 10, 20, 20, 20, 20, 20, 40])
    bitrate = (12_000 if speech else 20_000 * channels) * 2 ** rng.uniform(0, 1.7) + 24_000 / frame_ms
    encoder = sbb.PacketEncoder(rate, channels, bitrate, frame_ms=frame_ms, expected_loss=0.1 * (rng.random() < 0.15))
    trace = symbols_in(encoder.header, encoder.push(x))
    values = trace[:, 0] <= ODD
    return trace[~values | (rng.random(len(trace)) * values.sum() < VALUES_A_CLIP)]


def surprise(low: np.ndarray, high: np.ndarray, log_scale: np.ndarray) -> tuple[np.ndarray, ...]:
    """Nats of an interval under a logistic law, and their slopes in the log of its scale and in its mean."""
    per_scale, flip = np.exp(-log_scale), np.where(low + high > 0, -1, 1).astype(np.float32)
    a, b = (np.clip(edge * per_scale * flip, -60, 60) for edge in (low, high))
    below, above = 1 / (1 + np.exp(-a)), 1 / (1 + np.exp(-b))
    probability = (above - below) * flip + 1e-25
    at_a, at_b = below * (1 - below) / probability, above * (1 - above) / probability
    return -np.log(probability), np.clip(flip * (at_b * b - at_a * a), -20, 20), (at_b - at_a) * per_scale


def value_loss(rows: np.ndarray, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    odd, size, base = rows[:, 0], rows[:, 1], rows[:, 3]
    high = np.where(size == 0, 1.1 - 0.5 * odd, 2 * size + 1 - odd)
    low = np.where(size == 0, -high, np.where(size == 1, 1.1 - 0.5 * odd, 2 * size - 1 - odd))
    nats, slope, _ = surprise(low, high, (2 * outputs[:, 0] + base / 8 - 4.6) * np.float32(np.log(2)))
    return nats, np.stack([slope * np.float32(2 * np.log(2)), 0 * slope], axis=1)


def level_loss(rows: np.ndarray, outputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    resolution = np.rint(2 ** ((rows[:, 4 + 18] + 32) / 16))
    distance = (rows[:, 3] - INPUT_UNIT * outputs[:, 1]) / resolution
    nats, slope, pull = surprise(distance - 0.5, distance + 0.5, (2 * outputs[:, 0] - 4.6) * np.float32(np.log(2)))
    return nats, np.stack([slope * np.float32(2 * np.log(2)), pull * INPUT_UNIT / resolution], axis=1)


def fitted(trace: np.ndarray, loss: object, steps: int, rounding: tuple[float, float]) -> list[list[int]]:
    """One hidden layer, by Adam; as the integers that the codec uses."""
    rng = np.random.default_rng(0)
    weights = [rng.normal(0, 0.25, (INPUTS, HIDDEN)), np.full(HIDDEN, 0.2), rng.normal(0, 0.05, (HIDDEN, 2)), [2, 0]]
    weights = [np.array(each, np.float32) for each in weights]
    means, squares = [0 * each for each in weights], [0 * each for each in weights]
    recent = 0.0
    for step in range(1, steps + 1):
        rows = trace[rng.integers(len(trace), size=2048)].astype(np.float32)
        inputs = rows[:, 4:] / INPUT_UNIT
        hidden = np.maximum(inputs @ weights[0] + weights[1], 0)
        nats, outer = loss(rows, hidden @ weights[2] + weights[3])
        inner = outer @ weights[2].T * (hidden > 0)
        slopes = inputs.T @ inner, inner.sum(axis=0), hidden.T @ outer, outer.sum(axis=0)
        learning_rate = 0.012 * min(step / 200, 1 - step / steps)
        for each, slope, mean, square in zip(weights, slopes, means, squares):
            mean += 0.1 * (slope - mean)
            square += max(0.005, 1 / step) * (slope**2 - square)
            each -= learning_rate * (mean / (np.sqrt(square) + 1e-6) + 0.002 * each)
        recent += (nats.mean() - recent) / min(step, 500)
    largest = np.abs(trace[:: len(trace) // 200_000 + 1, 4:] / INPUT_UNIT @ weights[0] + weights[1]).max()
    print(f"{len(trace)} symbols, {recent / np.log(2):.4f} bits each; the largest sum is {largest:.1f} of 32")
    first, bias, second, offsets = weights
    unit = INPUT_UNIT * WEIGHT_UNIT
    outputs = np.column_stack([second.T * WEIGHT_UNIT, (offsets + rounding) * unit * WEIGHT_UNIT])
    return [np.rint(row).astype(int).tolist() for row in (*(first * WEIGHT_UNIT), bias * unit, *outputs)]


def probabilities(passed: np.ndarray, reached: np.ndarray, usual: np.ndarray | float) -> np.ndarray:
    return np.clip(np.rint(CERTAIN * (passed + 8 * usual) / (reached + 8)), 64, CERTAIN - 256).astype(int)


def size_table(trace: np.ndarray) -> list[list[int]]:
    """For each row, the probability that a size's high part passes each count once it has reached it."""
    rows = trace[:, 2].astype(int)
    high = np.abs(trace[:, 1]) >> np.maximum((rows - 16) >> 2, 0)
    counts = np.zeros((ROWS, 21))
    np.add.at(counts, (np.where(rows < 20, rows, 20 + (rows & 3)), np.minimum(high, 20)), 1)
    reached = counts[:, ::-1].cumsum(axis=1)[:, ::-1]
    passed, reached = (
        np.column_stack([each[:, : COLUMNS - 1], each[:, COLUMNS - 1 :].sum(axis=1)])
        for each in (reached[:, 1:], reached[:, :-1])
    )
    return probabilities(passed, reached, np.where(np.arange(COLUMNS), 0.4, np.arange(ROWS)[:, None] / 30)).tolist()


def as_net(rows: list[list[int]]) -> tuple:
    outputs = np.array(rows[INPUTS + 1 :])
    return rows[:INPUTS], rows[INPUTS], outputs[:, :HIDDEN], outputs[:, HIDDEN]


def source_of(tables: np.ndarray) -> str:
    def lines(rows: list, indent: str) -> str:
        if isinstance(rows[0], int):
            return f"{indent}{{{', '.join(map(str, rows))}}},\n"
        return f"{indent}{{\n{''.join(lines(row, indent + '    ') for row in rows)}{indent}}},\n"

    fields = {name: [tables[name][part].tolist() for part in NET.names] for name in ("values", "levels")}
    fields["larger"] = tables["larger"].tolist()
    flags = "".join(f"        {', '.join(map(str, row))},\n" for row in np.split(tables["flags"], [16]))
    return (
        "/* The tables of the model, from benchmarks/train_priors.py. They are part of the format. */\n"
        '#include "frame_model.h"\n\nconst sbb_frame_priors sbb_trained_priors = {\n'
        + "".join(f"    .{name} = {lines(rows, '    ').lstrip()}" for name, rows in fields.items())
        + f"    .flags = {{\n{flags}    }},\n}};\n"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--clips", type=int, default=1200)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--steps", type=int, default=40_000)
    options = parser.parse_args()
    build_tracer()
    compiled = (ctypes.c_char * PRIORS.itemsize).in_dll(ctypes.CDLL(str(TRACER)), "sbb_trained_priors")
    tables = np.frombuffer(bytearray(compiled), PRIORS).reshape(())

    def collect(clips: int) -> list[np.ndarray]:
        SOURCE.write_text(source_of(tables))
        subprocess.run([sys.executable, "setup.py", "-q", "build_ext", "--inplace"], cwd=ROOT, check=True)
        build_tracer()
        # New processes, since this one has the old extensions loaded.
        with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
            trace = np.concatenate(list(pool.map(symbols_of, range(clips), chunksize=8)))
        return [trace[trace[:, 0] == kind] for kind in range(4)]

    for _ in range(options.rounds):
        even, odd, levels, _ = collect(options.clips)
        tables["values"] = as_net(fitted(np.concatenate([even, odd]), value_loss, options.steps, (0, 0)))
        tables["levels"] = as_net(fitted(levels, level_loss, options.steps // 2, (0, 0.5 / INPUT_UNIT)))
        *sizes, flags = collect(options.clips // 2)
        tables["larger"] = [size_table(each) for each in sizes]
        passed, reached = (np.bincount(flags[:, 2], each, len(tables["flags"])) for each in (flags[:, 1], None))
        tables["flags"] = probabilities(passed, reached, 0.5).tolist()
    SOURCE.write_text(source_of(tables))


if __name__ == "__main__":
    main()
