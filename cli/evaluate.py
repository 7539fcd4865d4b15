"""`tocsin evaluate`."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tocsin.cli import flags as shared
from tocsin.cli.cluster_flag import CLUSTER
from tocsin.cli.flags import Text, Texts
from tocsin.cli.results import MOST_ROWS, print_rest, print_table
from tocsin.output import one_line

if TYPE_CHECKING:
    import pandas as pd

    from tocsin.evaluation.study import Study

STUDY: dict[str, Any] = {
    "method": Annotated[Texts, Option(help="A method to compare with those in use. Repeatable.")],
    "forecaster": Annotated[Texts, Option(help="Try it with every monitor. Repeatable.")],
    "monitor": Annotated[Texts, Option(help="Try it with every forecaster. Repeatable.")],
    "series": Annotated[Texts, Option(help="Study what fits this name or pattern. Repeatable.")],
    "shape": Annotated[
        Texts, Option(help="spike, step, ramp, sudden, slow, or a curve: 1,3,5,2. Repeatable.")
    ],
    "size": Annotated[list[float] | None, Option(help="An outbreak's size. Repeatable.")],
    "size_in": Annotated[
        Text, Option(help="sd, of the four weeks before (the default), or cases.")
    ],
    "size_of": Annotated[
        Text, Option(help="peak, for the peak day or week (the default), or total.")
    ],
    "fixed": Annotated[
        bool | None, Option("--fixed", help="Plant the exact curve, not whole random cases.")
    ],
    "weekday_pattern": Annotated[
        bool | None, Option("--weekday-pattern", help="Let cases follow the weekday pattern.")
    ],
    "plant_in": Annotated[Texts, Option(help="The members of a group that get cases. Repeatable.")],
    "trials": Annotated[int | None, Option(help="Outbreaks for each series, shape and size.")],
    "every_day": Annotated[
        bool | None, Option("--every-day", help="Plant on every possible day or week.")
    ],
    "false_alert_days": Annotated[
        float | None,
        Option(help="Compare at one false alert in this many days. Usually 84, or 364 for weeks."),
    ],
    "start": Annotated[Text, Option("--from", help="The first day to study.")],
    "end": Annotated[Text, Option("--to", help="The last day to study.")],
    "seed": Annotated[int | None, Option(help="The same seed plants the same outbreaks.")],
    "count_surges": Annotated[
        bool | None, Option("--count-surges", help="Count alerts in real surges as false.")
    ],
    "only": Annotated[
        Text, Option(help="daily or weekly: which series to study, if you have both.")
    ],
}
_SUMMING = {"sum_weeks": shared.SCORING["sum_weeks"]}


@shared.with_flags(STUDY, _SUMMING, shared.PREPARING, shared.READING, CLUSTER)
def evaluate(
    flags: dict[str, Any],
    files: shared.Files = None,
    folder: shared.Folder = Path(),
    workers: Annotated[int | None, Option(min=1, help="Processes. Usually one a core.")] = None,
) -> None:
    """Plant outbreaks, and compare what methods catch."""
    from tocsin.evaluation.options import StudyOptions
    from tocsin.flows.hosting.launch import launch
    from tocsin.tasks.runtime.cluster import require_dask

    given = {name: flags.pop(name) for name in STUDY if name in flags}
    project = shared.load_project(folder, flags)
    for name, flag in (("start", "--from"), ("end", "--to")):
        given[name] = shared.parse_date(given.get(name), flag, project)
    # What is wrong without a look at the counts is refused before anything starts.
    StudyOptions.from_form(given)
    if project.settings.dask_scheduler:
        require_dask()
    paths = shared.files_to_load(project, files, "evaluate")
    study = launch(project, "evaluate", files=paths, settings=flags, workers=workers, **given)
    _print_study(study)


def _print_study(study: "Study") -> None:
    from tocsin.evaluation.report import tables as study_tables
    from tocsin.evaluation.report import words as study_words

    print(f"\n{one_line(study.featured)}: {one_line(study.headline)}")
    print(study_words.certainty(study), study_words.as_set(study), end="\n\n")
    print(study_words.overview(study))
    overview = study_tables.overview(study)
    print_table(overview, overview.columns[1:])
    print(f"\n{one_line(study_words.surges(study))}")
    if len(surges := study_tables.surges(study)):
        _print_first(surges, surges.columns[3:])
    print(f"\n{one_line(study_words.overall_advice(study))}")
    if len(study.series) > 1:
        _print_first(study_tables.recommendations(study))
    if study.settings:
        print("\nTo adopt what is clearly better, add to the end of tocsin.toml:\n")
    print(study.settings or "\nNo change is called for.")
    print(f"Report: {study.page}")


def _print_first(rows: "pd.DataFrame", right: Collection[str] = ()) -> None:
    print_table(rows[:MOST_ROWS], right)
    print_rest(len(rows), MOST_ROWS)
