"""The options that several commands share."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import click

from streambb._core.checks import real_number
from streambb._core.presets import PRESETS
from streambb._core.threads import MAX_THREADS
from streambb._files import ReadOptions
from streambb._files.audio.pcm import RAW_FORMATS

from .files import Files

Command: TypeAlias = Callable[..., Any]
POSITIVE = click.FloatRange(0, min_open=True)


def finite(least: float | None = None) -> Callable[[str], float]:
    """The type of a number above zero, or from `least` on. Click's own ranges let NaN and infinity through."""
    return lambda text: real_number("it", float(text), least, most=1e12)


def bitrate(text: str) -> float:
    try:
        return float(text[:-1]) * 1000 if text[-1:] in ("k", "K") else float(text)
    except ValueError:
        raise ValueError("give bits a second, such as 24000 or 24k") from None


preset = click.option(
    "--preset",
    type=click.Choice(PRESETS),
    metavar="NAME",
    default="default",
    help="How hard to search: fast, default or best.",
)
latency_ms = click.option(
    "--latency-ms", type=POSITIVE, metavar="MS", help="A hard bound on the delay.  [default: none]"
)
start = click.option("--start", type=finite(least=0), default=0, metavar="SECONDS", help="Begin this far in.")
reduction_db = click.option(
    "--reduction-db",
    type=finite(least=0),
    metavar="DB",
    help="The most attenuation.  [default: 25, or 60 with --voice]",
)
hum = click.option(
    "--hum/--no-hum",
    default=None,
    help="Remove mains hum, or leave it.  [default: remove it, unless it is nearly all of a measurement]",
)
onsets = click.option("--onsets", metavar="FILE", help="Write the attacks as an Audacity label track.")
sensitivity = click.option(
    "--sensitivity", type=finite(), default=1, metavar="FACTOR", help="2 finds more attacks, and 0.5 fewer."
)
force = click.option("--force", "-f", is_flag=True, help="Replace outputs that exist.")
raw = click.option(
    "--raw",
    type=click.Choice(list(RAW_FORMATS)),
    metavar="FORMAT",
    help="Read raw samples: s16le, f32le, u8 and so on.",
)
column = click.option(
    "--column",
    multiple=True,
    metavar="NAME",
    help="Use this column, by name or number from 1. Repeatable.  [default: all]",
)
decimal = click.option("--decimal", type=click.Choice([".", ","]), help="A table's decimal mark, if that is ambiguous.")

_READING = [
    click.option("--rate", type=POSITIVE, metavar="HZ", help="The sample rate of raw samples, a .npy file or a table."),
    click.option("--channels", type=click.IntRange(1), metavar="N", help="The channels of raw samples.  [default: 1]"),
    raw,
    column,
    decimal,
]
_FILES = [
    click.option("--output-dir", metavar="DIR", help="Process several files or folders into this folder."),
    click.option("--format", "suffix", metavar="SUFFIX", help="With --output-dir, the kind of file to write."),
    click.option("--jobs", "-j", type=click.IntRange(1, 256), default=1, metavar="N", help="Files to process at once."),
    click.option("--scheduler", metavar="ADDRESS", help="Process them on this Dask cluster."),
    force,
    click.option(
        "--threads",
        type=click.IntRange(1, MAX_THREADS),
        metavar="N",
        help="Threads to use, divided among the --jobs.  [default: one per core]",
    ),
]


def apply(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def gathered(keyword: str, kind: type, options: Sequence[Callable[[Command], Command]]) -> Callable[[Command], Command]:
    """Adds the options to a command. Those that are fields of the dataclass `kind` reach it as one, under `keyword`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_gathered(**given: Any) -> Any:
            chosen = {field.name: given.pop(field.name) for field in dataclasses.fields(kind)}
            return command(**{keyword: kind(**chosen)}, **given)

        return apply(options, with_gathered)

    return decorate


def reading(command: Command) -> Command:
    """Gives the command `read`, a ReadOptions."""

    @functools.wraps(command)
    def with_read(**given: Any) -> Any:
        read = ReadOptions(*(given.pop(name) for name in ("rate", "channels", "raw", "column", "decimal")))
        return command(read=read, **given)

    return apply(_READING, with_read)


def files(metavar: str, readable: bool = True) -> Callable[[Command], Command]:
    """Gives the command `files`, a Files; and `read`, if it takes any readable file."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_files(**given: Any) -> Any:
            names = ("paths", "output_dir", "suffix", "jobs", "scheduler", "force", "threads")
            return command(files=Files(*(given.pop(name) for name in names)), **given)

        decorated = apply([click.argument("paths", nargs=-1, required=True, metavar=metavar), *_FILES], with_files)
        return reading(decorated) if readable else decorated

    return decorate
