"""`tocsin demo`."""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

from tocsin.cli.flags import load_project
from tocsin.cli.results import print_summary, run_flow
from tocsin.output import say


def demo(
    folder: Annotated[Path, Option("--dir", help="Where to put the project.")] = Path(
        "tocsin-demo"
    ),
) -> None:
    """Run the daily flow on a simulated city."""
    from tocsin.config.demo import write_demo
    from tocsin.simulation.city import LAST_DAY, STORY

    write_demo(folder)
    say(STORY)
    print_summary(run_flow(load_project(folder), "daily", None, date=LAST_DAY))
    # `make demo` leaves the environment inactive, and so the program off the PATH.
    program = "tocsin" if shutil.which("tocsin") else sys.argv[0]
    command = shlex.join([program, "board", "--dir", str(folder)])
    say(f"To look at any series, open the board: {command}")
