"""Reading and copying files as the commands do, without starting a process for each."""

import json
import subprocess

import numpy as np

from streambb._files import Damage, ReadOptions, open_sink, open_source


def read(path):
    with open_source(str(path), ReadOptions()) as source:
        return np.concatenate([np.zeros((0, source.form.channels)), *source]), source


def damaged(source):
    return any(isinstance(warning, Damage) for warning in source.warnings)


def convert(first, *others):
    """From each path to the next. Returns the writers' warnings."""
    warnings = []
    for path, output in zip((first, *others), others):
        with open_source(str(path), ReadOptions()) as source:
            with open_sink(str(output), source.form, True, source.metadata) as sink:
                for block in source:
                    sink.write(block)
            warnings += sink.warnings
    return warnings


def probe(path):
    """What ffprobe finds: the sound's stream, all the tags in lower case, and the other streams."""
    command = ["ffprobe", "-v", "error", "-of", "json", "-show_streams", "-show_format", path]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    (sound,) = (each for each in found["streams"] if each["codec_type"] == "audio")
    tags = {**sound.get("tags", {}), **found["format"].get("tags", {})}
    return sound, {name.lower(): value for name, value in tags.items()}, [s for s in found["streams"] if s is not sound]


def tones(frequencies, rate, seconds=0.5):
    return 0.3 * np.sin(2 * np.pi * np.outer(np.arange(int(rate * seconds)) / rate, frequencies))


def pitches(x, rate):
    """Each channel's strongest frequency, to ten hertz."""
    return [int(round(k * rate / len(x), -1)) for k in np.abs(np.fft.rfft(x, axis=0)).argmax(axis=0)]
