"""`tocsin simulate`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.errors import InputError
from tocsin.output import say

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.config.project import Project

Whole, Number = int | None, float | None

SYNTHETIC: dict[str, Any] = {
    "series": Annotated[Whole, Option(help="How many series. [default: 5]")],
    "days": Annotated[Whole, Option(help="How many days. [default: 1096]")],
    "start": Annotated[shared.Text, Option(help="The first day. [default: to end on 2024-12-31]")],
    "level": Annotated[Number, Option(help="The mean daily count at the start. [default: 50]")],
    "season": Annotated[Number, Option(help="The yearly peak's rise over it. [default: 0.3]")],
    "peak_day": Annotated[Whole, Option(help="The peak's day of the year. [default: 20]")],
    "trend": Annotated[Number, Option(help="Growth a year: 0.1 is 10%. [default: 0]")],
    "weekday_effect": Annotated[Number, Option(help="The weekend's dip. [default: 0.2]")],
    "weekday_factors": Annotated[shared.Text, Option(help="Or seven, such as 2,1,1,1,1,0,0.")],
    "holiday_effect": Annotated[Number, Option(help="A holiday's dip. [default: 0.35]")],
    "overdispersion": Annotated[Number, Option(help="Variance over mean. [default: 1.5]")],
    "autocorrelation": Annotated[Number, Option(help="From day to day. [default: 0.2]")],
    "cross_correlation": Annotated[Number, Option(help="Between series. [default: 0.2]")],
    "outbreaks": Annotated[Whole, Option(help="How many to plant in each series. [default: 0]")],
    "outbreak_start": Annotated[shared.Texts, Option(help="Plant one on this day. Repeatable.")],
    "outbreak_shape": Annotated[shared.Text, Option(help="Such as spike or slow. [default: ramp]")],
    "outbreak_size": Annotated[
        Number, Option(help="Extra cases on the peak day. [default: 5 standard deviations]")
    ],
}
_CALENDAR = {name: shared.PREPARING[name] for name in ("holidays", "dropouts")}


@shared.with_flags(SYNTHETIC, _CALENDAR, shared.READING)
def simulate(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    output: Annotated[Path | None, Option(help="A .csv file to write.")] = None,
    truth: Annotated[Path | None, Option(help="A .csv file for the planted cases.")] = None,
    seed: Annotated[int, Option(min=0, help="The same seed gives the same counts.")] = 0,
) -> None:
    """Print synthetic series, or a mimic of real ones.

    Given files, it mimics them and tests the mimic.
    """
    scenario = {name: flags.pop(name) for name in SYNTHETIC if name in flags}
    if files:
        misplaced = [*scenario, *["truth"] * bool(truth)]
        _refuse(misplaced, "shapes synthetic series, while a mimic follows its file")
    else:
        _refuse([name for name in flags if name != "holidays"], "needs a FILE to mimic")
    project = shared.load_project(folder, flags)
    _check_targets([path for path in (output, truth) if path], project, files or [])
    if files:
        _mimic(project, files, seed, output)
    else:
        _synthetic(project, scenario | {"seed": seed}, output, truth)


def _synthetic(
    project: "Project", given: dict[str, Any], output: Path | None, truth: Path | None
) -> None:
    from tocsin.simulation.scenario import Scenario
    from tocsin.simulation.synthetic import synthesize

    calendar = project.settings.model_dump(include={"holidays", "holiday_dates"})
    scenario = Scenario.parse(given | calendar, "The flags")
    if truth and not scenario.planted_per_series:
        raise InputError("--truth lists planted cases. Add --outbreaks or --outbreak-start.")
    counts, planted = synthesize(scenario)
    say(f"Simulated {scenario.series:,} series from {scenario.first_day} to {scenario.last_day}.")
    if truth:
        _write(planted, truth)
    elif scenario.planted_per_series:
        say(f"Planted {planted['cases'].sum():,} cases. --truth FILE lists them.")
    _write(counts, output)


def _mimic(project: "Project", files: list[str], seed: int, output: Path | None) -> None:
    from tocsin.config.sources import read_sources
    from tocsin.scoring.frames import series_of
    from tocsin.simulation.comparison import check_series
    from tocsin.simulation.mimics import REVEALS, mimic_series
    from tocsin.simulation.real import real_series

    raw, sources = read_sources(project, files)
    real = real_series(raw, project.settings.scoring(), sources)
    counts = mimic_series(real, seed)
    say(str(check_series(real, series_of(counts))))
    if not any(one.calendar.holiday.any() for one in real):
        say("No holidays are set, so the mimic has no holiday effects. Add --holidays, such as US.")
    say(REVEALS)
    _write(counts, output)


def _refuse(names: list[str], reason: str) -> None:
    if names:
        raise InputError(f"--{names[0].replace('_', '-')} {reason}.")


def _check_targets(targets: list[Path], project: "Project", files: list[str]) -> None:
    """Simulated counts must never take the place of real ones."""
    from tocsin.config.settings import LOOSE_FILES

    existing = [path for path in targets if path.is_file()]
    owned = project.inputs(existing) if existing else []
    real = {Path(path) for source, path in owned if source != LOOSE_FILES}
    real |= {Path(path) for _, path in project.inputs(files)} if files else set()
    totals = [project.settings.totals_file, *(one.totals_file for one in project.settings.sources)]
    real |= {Path(path) for path in totals if path}
    if len({path.resolve() for path in targets}) < len(targets):
        raise InputError("--output and --truth name the same file. Give each its own.")
    for path in targets:
        if path.suffix.lower() != ".csv":
            raise InputError(f"{path} must end in .csv.")
        if path.resolve() in real:
            raise InputError(f"{path} holds the real counts. Write to another file.")


def _write(table: "pd.DataFrame", path: Path | None) -> None:
    from tocsin.output import replacing, write_csv

    if path is None:
        write_csv(table, sys.stdout)
        return
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv(table, file)
    say(f"Wrote {path}.")
