"""The `streambb` command."""

import os
import signal
import sys
from types import FrameType

import click

from .._engine.scoring import kernel_name
from .._version import VERSION
from .analyze import analyze, demo
from .coding import decode, encode, info
from .denoise import denoise
from .live import devices, live
from .report import EXPECTED_ERRORS, FAILED, describe, say


def _show_version(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(f"streambb {VERSION} ({kernel_name()} kernel)")
        context.exit()


@click.group(
    commands=[analyze, encode, decode, denoise, live, devices, info, demo],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.option("--version", is_flag=True, expose_value=False, callback=_show_version, help="Show it, and the kernel.")
def streambb() -> None:
    """Analyse, code and denoise signals with windows that fit them. A file named - is a pipe."""


def _terminate(number: int, _: FrameType | None) -> None:
    sys.exit(128 + number)  # unwinds, so that partial outputs are removed


def main() -> None:
    signal.signal(signal.SIGTERM, _terminate)
    try:
        # Not click's own main, which would take a closed pipe for a failure.
        with streambb.make_context("streambb", sys.argv[1:]) as context:
            status = streambb.invoke(context)
        sys.stdout.flush()
    except click.exceptions.Exit as error:
        status = error.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = error.exit_code
    except click.ClickException as error:
        say(error.format_message())
        status = error.exit_code
    except KeyboardInterrupt:
        status = 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 0
    except EXPECTED_ERRORS as error:
        say(describe(error))
        status = FAILED
    sys.exit(status)
