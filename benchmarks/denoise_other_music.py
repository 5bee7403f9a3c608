"""The denoiser on a wider set of music, from Debian's drascula-music, hyperrogue-music and sonic-pi-samples."""

import sys
from pathlib import Path

import soundfile
from common import table
from denoise import CLEAN_HEADER, MUSIC_HEADER, Clips, clean_rows, music_rows

SHORTEST, LONGEST = 3, 8  # seconds


def middles(*patterns: str) -> Clips:
    """The middle of every file that is long enough and not silent, in mono."""
    clips = {}
    for pattern in patterns:
        paths = sorted(Path("/usr/share").glob(pattern))
        if not paths:
            sys.exit(f"nothing matches /usr/share/{pattern}; install drascula-music hyperrogue-music sonic-pi-samples")
        for path in paths:
            x, rate = soundfile.read(path, always_2d=True)
            x = x[max(len(x) - LONGEST * rate, 0) // 2 :][: LONGEST * rate].mean(axis=1)
            if len(x) >= SHORTEST * rate and x.any():
                clips[path.stem] = x, rate
    return clips


if __name__ == "__main__":
    soundtracks = middles("scummvm/drascula/audio/*.ogg", "hyperrogue/music/*.ogg")
    samples = middles("sonic-pi/samples/*.flac", "hyperrogue/sounds/*.ogg")
    table(CLEAN_HEADER, [*clean_rows("soundtracks", soundtracks), *clean_rows("loops, drums and effects", samples)])
    table(MUSIC_HEADER, music_rows(dict(list(soundtracks.items())[::4])))
