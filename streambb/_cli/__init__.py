"""The `streambb` command."""

import gc
import importlib
import os
import signal
import sys
from collections.abc import Iterator, Mapping
from types import FrameType

import click

from streambb._core.pipes import ReaderGone
from streambb._version import VERSION

from .report import EXPECTED_ERRORS, FAILED, describe, say

# Each command's module. Only the one that runs is loaded, since starting is much of a short command's time.
_MODULES = {"demo": "analyze", "devices": "live", "send": "link", "receive": "link"}
_MODULES |= {name: name for name in ("analyze", "encode", "decode", "denoise", "live", "view", "info")}


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        from streambb._engine.scoring import kernel_name

        click.echo(f"streambb {VERSION} ({kernel_name()} kernel)")
        context.exit()


class _Loaded(Mapping[str, click.Command]):
    def __getitem__(self, name: str) -> click.Command:
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> int:
        """Runs the command, and handles its errors here, since click would hide why a pipe broke."""
        try:
            return super().invoke(context) or 0
        except KeyboardInterrupt:
            return 128 + signal.SIGINT
        except ReaderGone:
            return 0
        except EXPECTED_ERRORS as error:
            say(describe(error))
            return FAILED


@click.group(
    cls=_Commands,
    commands=_Loaded(),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True, "max_content_width": 110},
    epilog="Example: streambb demo",
)
@click.option(
    "--version",
    is_flag=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the vector instructions.",
)
def streambb() -> None:
    """Analyse, code and denoise signals with windows that fit them. A file named - is a pipe.

    Each command has a --help of its own.
    """
    gc.freeze()  # the loaded modules are never freed, so garbage collection can skip them
    gc.enable()


def _terminate(number: int, _: FrameType | None) -> None:
    sys.exit(128 + number)  # unwinds, so that partial outputs are removed


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    hang_up = signal.Signals["SIGBREAK" if sys.platform == "win32" else "SIGHUP"]  # Ctrl-Break, or a closed terminal
    if signal.getsignal(hang_up) != signal.SIG_IGN:  # as under nohup
        signal.signal(hang_up, _terminate)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # otherwise its idle threads spin on the cores that ours need
    bytes(2**22)  # after freeing a block this large, glibc stops returning each block of samples to the system
    gc.disable()  # until the command is loaded
    try:
        status = streambb.main(prog_name="streambb", standalone_mode=False)  # on Windows it expands wildcards
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.ClickException as error:
        say(error.format_message())
        status = error.exit_code
    except click.Abort:
        status = 128 + signal.SIGINT
    except EXPECTED_ERRORS as error:
        say(describe(error))
        status = FAILED
    sys.exit(status)
