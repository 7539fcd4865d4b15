"""The nowcast stage: what the days that are still being reported will come to."""

from collections.abc import Sequence

from prefect import get_run_logger

from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.files import StoredFile
from tocsin.tasks.warehouse.catalogue import Catalogue
from tocsin.tasks.warehouse.nowcasts import replace_nowcasts


class Nowcasted:
    """The result of the nowcast stage. The catalogue's counts have their coverage."""

    def __init__(self, catalogue: Catalogue) -> None:
        self.catalogue = catalogue


@stage("nowcast")
def nowcast(run: Run, stored: Sequence[StoredFile]) -> Nowcasted:
    catalogue, nowcasts, delays = Catalogue(run.warehouse, run.settings), [], []
    sums = {name: total.parts for name, total in catalogue.feeds.sums.items()}
    for survey, late in catalogue.arrivals.items():
        if not late.nowcast.lacking:
            rows, source = late.table(sums), catalogue.sources[next(iter(survey.raw))]
            nowcasts.append(
                rows.assign(series_id=rows["series"].map(catalogue.ids)).drop(columns="series")
            )
            delays.append(late.record().assign(source=source, step=survey.step.days))
    with run.warehouse.transaction():
        catalogue.feeds.table.save()
        replace_nowcasts(run.warehouse, nowcasts, delays)
    get_run_logger().info("Files stored: %d. Feeds with a nowcast: %d.", len(stored), len(delays))
    return Nowcasted(catalogue)
