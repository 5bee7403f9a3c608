"""Speech and music from Debian's packages, split once into what the packet codec may learn from and what it may not.

    apt-get install asterisk-core-sounds-{en,es,fr,it,ru}-g722 codec2-examples festvox-ru fillets-ng-data-{cs,nl} \\
        klettres-data ktuberling-data pocketsphinx-testdata drascula-music hyperrogue-music singularity-music \\
        sonic-pi-samples wesnoth-1.16-music

STREAMBB_SHARE names the folder that they were unpacked in, if it is not /usr/share.
"""

import functools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import soundfile
import soxr
from common import DATA

SHARE = Path(os.environ.get("STREAMBB_SHARE", "/usr/share"))
TRAINING_VOICES = (
    *(f"asterisk/sounds/{language}_*/*.g722" for language in ("en", "es", "fr", "it")),
    "festival/voices/russian/*/wav/*.wav",
    *(f"games/fillets-ng/sound/*/cs/*-{actor}-*.ogg" for actor in "mv"),
    *(f"klettres/{language}/*/*.ogg" for language in ("de", "en", "es", "fr", "he", "hu", "it", "ml", "pt_BR", "uk")),
    *(f"ktuberling/sounds/{language}/*" for language in ("ca", "da", "el", "en", "lt", "ru", "sl", "wa")),
)
TRAINING_MUSIC = (
    "games/wesnoth/*/data/core/music/[!s]*.ogg",
    "games/singularity/music/*.ogg",
    "scummvm/drascula/audio/*.ogg",
    *(f"sonic-pi/samples/{kind}_*.flac" for kind in ("loop", "guit", "ambi", "perc", "tabla", "drum", "elec")),
)
HELD_OUT_VOICES = {
    "ARCTIC aew": (DATA, "speech/arctic_aew*"),
    "ARCTIC axb": (DATA, "speech/arctic_axb*"),
    "LTFAT": (DATA, "speech/cocktailparty.wav"),
    "ViSQOL": (DATA, "speech/CA01_01.wav"),
    "Codec 2": (SHARE, "codec2/raw/speech_orig_16k.wav"),
    "LibriVox": (SHARE, "pocketsphinx/test/data/librivox/*.wav"),
    "Asterisk ru": (SHARE, "asterisk/sounds/ru_*/*.g722"),
    "Fish Fillets nl": (SHARE, "games/fillets-ng/sound/*/nl/*.ogg"),
}


def read(path: Path, rate: int, channels: int, longest: float) -> np.ndarray:
    """At most `longest` seconds, from the middle."""
    if path.suffix == ".g722":
        command = ["ffmpeg", "-v", "error", "-f", "g722", "-i", str(path), "-f", "f32le", "-"]
        raw = subprocess.run(command, check=True, capture_output=True).stdout
        x, own_rate = np.frombuffer(raw, np.float32).astype(float)[: int(longest * 16_000), None], 16_000
    else:
        info = soundfile.info(path)
        count = int(longest * info.samplerate)
        x, own_rate = soundfile.read(path, count, max(info.frames - count, 0) // 2, always_2d=True)
    x = x if x.shape[1] == channels else np.tile(x.mean(axis=1, keepdims=True), channels)
    return np.ascontiguousarray(x if own_rate == rate else soxr.resample(x, own_rate, rate))


@functools.cache
def matches(folder: Path, pattern: str) -> list[Path]:
    return sorted(folder.glob(pattern)) or sys.exit(f"nothing matches {folder / pattern}; see benchmarks/corpus.py")


def clip(folder: Path, pattern: str, rate: int, channels: int, seconds: float, seed: int = 0) -> np.ndarray:
    """Files in a random order, end to end."""
    paths, parts = matches(folder, pattern), []
    for index in np.random.default_rng(seed).permutation(len(paths)):
        parts.append(read(paths[index], rate, channels, seconds))
        if sum(map(len, parts)) >= 0.99 * seconds * rate:
            break
    x = np.concatenate(parts)[: int(seconds * rate)]
    return x * min(0.9 / np.abs(x).max(), 1)


def held_out_speech(rate: int = 16_000) -> dict[str, np.ndarray]:
    return {name: clip(*where, rate, 1, 12) for name, where in HELD_OUT_VOICES.items()}


def held_out_music() -> dict[str, np.ndarray]:
    paths = matches(DATA, "music/*.flac") + matches(SHARE, "hyperrogue/music/*.ogg")[::3]
    return {path.stem: clip(path.parent, path.name, 48_000, 2, 10) for path in paths}
