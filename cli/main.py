"""The `tocsin` command."""

import gc
import io
import os
import sys

import typer

from tocsin.cli import (
    alerts,
    backfill,
    backup,
    board,
    cases,
    clusters,
    demo,
    design,
    detect,
    evaluate,
    export,
    init,
    methods,
    note,
    nowcast,
    profile,
    run,
    serve,
    simulate,
)
from tocsin.cli.messages import show_messages
from tocsin.errors import TYPED, InputError, TocsinError
from tocsin.output import say

app = typer.Typer(
    help="Early warning of disease outbreaks from daily and weekly health counts.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (
    demo.demo,
    run.run,
    detect.detect,
    nowcast.nowcast,
    clusters.clusters,
    init.init,
    backfill.backfill,
    serve.serve,
    board.board,
    alerts.alerts,
    note.note,
    cases.cases,
    export.export,
    backup.backup,
    evaluate.evaluate,
    profile.profile,
    design.design,
    simulate.simulate,
    methods.methods,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def _start(version: bool = typer.Option(False, "--version", help="Print the version.")) -> None:
    if version:
        import tocsin

        print(tocsin.__version__)
        raise typer.Exit


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 1 when the work failed, and 2 on wrong input or settings."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # results are UTF-8 whatever the locale
        sys.stdout.reconfigure(encoding=None if sys.stdout.isatty() else "utf-8", errors="replace")
    typed = TYPED.set(sys.argv[1:] if arguments is None else arguments)
    try:
        with show_messages():
            app(arguments, prog_name="tocsin")
    except TocsinError as error:
        say(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        say(f"Error: {place}{error.strerror or error}. Check the path, its rights and the disk.")
        sys.exit(1)
    except SystemError as error:  # what Ctrl-C becomes while a kernel hands over its results
        if not _is_an_interrupt(error):
            raise
        sys.exit(130)
    finally:
        TYPED.reset(typed)
        if arguments is None:  # the process ends, and need not first search itself for garbage
            gc.freeze()


def _is_an_interrupt(error: BaseException | None) -> bool:
    return bool(
        error and (isinstance(error, KeyboardInterrupt) or _is_an_interrupt(error.__cause__))
    )
