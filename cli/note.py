"""`tocsin note`."""

import getpass
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from tocsin.cli.flags import Folder, load_project, parse_date
from tocsin.errors import InputError
from tocsin.output import one_line


def note(
    about: Annotated[
        str | None, Argument(help="A series, or an event's name. Without one, list the notes.")
    ] = None,
    text: Annotated[str, Argument(help="What was found or done.", show_default=False)] = "",
    status: Annotated[
        str | None, Option(help="seen, investigating, real, data-problem or false.")
    ] = None,
    mute_until: Annotated[str | None, Option(help="Mute the series up to this day.")] = None,
    unmute: Annotated[bool, Option("--unmute", help="End the series' mute.")] = False,
    by: Annotated[str | None, Option(help="Your name. By default your login's.")] = None,
    date: Annotated[str | None, Option(help="The alert's day. By default the newest.")] = None,
    folder: Folder = Path(),
) -> None:
    """Mark an event, write a note, or mute a series.

    A status that is given for a series goes to its present event. Notes can only be added to.
    """
    from tocsin.tasks.warehouse.copies import open_without_waiting
    from tocsin.tasks.warehouse.notes import append_note, read_notes, stored_record
    from tocsin.tasks.warehouse.noting import Entry, event_days, made_note, outbreak_lines

    project = load_project(folder)
    chosen = {
        "-".join((status or "").lower().split()): status,
        "mute": mute_until,
        "unmute": unmute,
    }
    actions = [action for action, given in chosen.items() if given]
    if len(actions) > 1:
        raise InputError("Give only one of --status, --mute-until and --unmute.")
    if about is None and actions:
        raise InputError("Name the series or the event, as in `tocsin note Fever --status seen`.")
    if about is None:
        lines = [one_line(f"{one.subject}. {one.said}") for one in read_notes(project)]
        print("\n".join(lines) or f"There are no notes in {project.folder}.")
        return
    days = parse_date(date, "--date", project), parse_date(mute_until, "--mute-until", project)
    entry = Entry(about, by or _login(), next(iter(actions), "note"), text, *days)
    with open_without_waiting(project) as warehouse:
        record = stored_record(warehouse, project.settings, read_notes(project))
        made = made_note(warehouse, project.settings, record, entry)
        append_note(project, made)
        print(one_line(f"Recorded for {made.subject}. {made.said} {made.bar}").strip())
        real = event_days(warehouse, made.event) if made.action == "real" else None
        if real is not None and (rules := outbreak_lines(warehouse, project.settings, real)):
            print(f"To keep it out of later baselines, add to the end of tocsin.toml:\n\n{rules}")


def _login() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    raise InputError("Give your name with --by.")
