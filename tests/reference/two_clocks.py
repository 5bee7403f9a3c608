"""A microphone and a speaker that each keep their own time, simulated."""

import numpy as np


def played(playback, signal, rate, seconds, blocks, ppm=0.0, jitter=0.0, stall=(0, 0)):
    """Yields each block that the speaker gets. `signal` gives the samples at some positions.

    The microphone is `ppm` fast. Each side comes up to `jitter` seconds late, and the microphone's blocks that are due
    within `stall` all come at its end.
    """
    rng, (heard, wanted) = np.random.default_rng(0), blocks
    arrivals, requests = (
        np.maximum.accumulate(times + jitter * rng.random(len(times)))
        for times in (
            np.arange(0, seconds + 1, heard / rate / (1 + ppm / 1e6)),
            np.arange(0.001, seconds, wanted / rate),
        )
    )
    arrivals[(stall[0] < arrivals) & (arrivals < stall[1])] = stall[1]
    sent = 0
    for now, due in zip(requests, np.searchsorted(arrivals, requests)):
        for index in range(sent, due):
            playback.send_at(signal(np.arange(index * heard, (index + 1) * heard))[:, None], 0, arrivals[index])
        sent, out = due, np.empty((wanted, 1), np.float32)
        playback.play_at(out, now)
        yield out[:, 0]
