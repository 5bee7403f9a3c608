"""Finds out whether ffmpeg gave all the sound of a file.

ffmpeg logs errors about files whose sound is whole, and skips some damage without a word. So the evidence is the time
that the decoded frames cover. The log only tells whether a gap is damage or a pause, and speaks for the formats that
state no length.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from ..source import Damage
from .ffprobe import Probe

# By this much a stated length may pass the sound, for a codec's delay and its last frame. The longer one counts.
SLACK_SECONDS, SLACK_SAMPLES = 0.12, 4200
LEAST_SECONDS = 0.012  # a smaller loss may be Opus's delay, or the rounding of timestamps
SPLICE_SECONDS = 0.06  # recordings of broadcasts are spliced, which leaves gaps of a frame or two
_COUNTED = ("avi", "asf")  # their timestamps hide a loss, so the samples are counted
_BROADCAST = ("mpegts", "mpeg")  # these have no pauses
_SEARCHED = ("matroska", "flv")  # these start at zero, and their readers search for the next block after damage

# The last of those who pass the message on, its level, and its text.
_LINE = re.compile(r"(?:\[([^]]*) @ [^]]*\] )*\[(warning|error|fatal|panic)\] (?:file:.*: )?(.*)")
_WRONG = re.compile(r"\bcrc\b|checksum|corrupt decoded frame", re.I)
_FAILED = re.compile(r"error while decoding|to decoder|decoding error|during demuxing|in input stream", re.I)
_SHORT = re.compile(r"corrupt|truncat|prematurely|incomplete|partial file", re.I)


@dataclass
class _Coverage:
    """In seconds."""

    decoded: float = 0.0
    span: float = 0.0  # from the start of the first frame to the end of the last
    gap: float = 0.0  # the longest, unless all are only the jitter of timestamps


def _coverage(listing: Iterable[str]) -> _Coverage:
    """From ffmpeg's framecrc format: a time base, and a line for each frame."""
    found, unit, first, end, last = _Coverage(), 0.0, None, 0.0, 0.0
    for line in listing:
        if line.startswith("#tb"):
            unit = float(Fraction(line.partition(":")[2]))
        elif not line.startswith("#"):
            start, length = (unit * int(each) for each in line.split(",")[2:4])
            first, gap = (start, 0.0) if first is None else (first, start - end)
            if gap > max(last / 2, LEAST_SECONDS, found.gap):
                found.gap = gap
            end, last = max(end, start + length), length
            found.decoded, found.span = found.decoded + length, end - first
    return found


@dataclass
class Complaints:
    """The first message of each kind."""

    wrong: str = ""  # the decoder gave samples that it knows to be wrong
    lost: str = ""  # a packet could not be decoded, or ended early
    container: str = ""  # any other error of the demuxer
    any: str = ""


def complaints(log: Iterable[str], probe: Probe) -> Complaints:
    """Messages about other streams do not count."""
    found, codec, index = Complaints(), probe.track.get("codec_name", ""), probe.track.get("index", 0)
    for line in filter(None, map(_LINE.match, log)):
        speaker = (line[1] or "").removeprefix("in#0/")  # as ffmpeg 9 names a demuxer
        is_error, message = line[2] != "warning", line[3].strip()[:200]
        other = re.search(r"stream(?: =)? (\d+)", message)
        if speaker in (*probe.other_codecs(), "NULL") or (probe.known and other and int(other[1]) != index):
            continue
        if codec.startswith("pcm_") and "corrupt" in message.lower():  # only a short last read
            continue
        if _WRONG.search(message) and speaker != probe.format:
            found.wrong = found.wrong or message
        elif _FAILED.search(message) or _SHORT.search(message):
            found.lost = found.lost or message
        elif is_error and (speaker == probe.format or not probe.known):
            found.container = found.container or message
        if is_error:
            found.any = found.any or message
    return found


def losses(listing: Iterable[str], said: Complaints, status: int, probe: Probe, fills_gaps: bool) -> list[str]:
    """The warnings about lost sound."""
    covered, kind = _coverage(listing), probe.format.partition(",")[0]
    stated = probe.stated_seconds() or (probe.planned_seconds() if said.lost else 0)
    seconds = covered.decoded if kind in _COUNTED else covered.span
    slack = max(SLACK_SECONDS, SLACK_SAMPLES / (int(probe.track.get("sample_rate", 0)) or math.inf))
    if stated - seconds > (LEAST_SECONDS if said.lost else slack):
        return [Damage(f"cut off or damaged: it has {covered.decoded:.2f} of its {stated:.2f} s")]
    if kind in _BROADCAST and covered.gap > SPLICE_SECONDS and not fills_gaps:
        return [Damage(f"damaged: its sound has a gap of {covered.gap:.2f} s")]
    starts_late = kind in _SEARCHED and probe.start > slack
    cause = said.wrong
    if covered.gap or starts_late:
        cause = cause or said.lost or (said.container if kind != "mov" else "")
    if not stated:
        cause = cause or said.lost
    if status and not stated:
        cause = cause or said.any or f"status {status}"
    return [Damage(f"cut off or damaged (ffmpeg: {cause})")] if cause else []
