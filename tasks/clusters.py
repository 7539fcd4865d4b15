"""The clusters stage: scan one syndrome's map, and publish each day's best cluster as a score."""

from prefect import get_run_logger

from tocsin.errors import InputError
from tocsin.scoring.tables import TOO_SHORT
from tocsin.spatial.following import as_scores, followed
from tocsin.spatial.scanning import METHODS, grid_of, scan, series_in, unscanned
from tocsin.tasks.monitor import Published
from tocsin.tasks.runtime.run import Run, stage
from tocsin.tasks.validate.feeds import CheckedFeeds
from tocsin.tasks.warehouse import clusters as stored
from tocsin.tasks.warehouse.batches import Batch, publish_scores


@stage("clusters", "clusters {batch.label}")
def find_clusters(run: Run, checked: CheckedFeeds, batch: Batch) -> Published:
    (job,), warehouse = batch.jobs, run.warehouse
    plan, step, own = job.plan, job.plan.step, checked.scans.by_name[job.plan.name]
    grid = grid_of(own.sheet, plan.members, batch.read(), own.omits_zeros)
    needed = step.counted(METHODS[own.options.method].periods_needed(step))
    why_not = f"{TOO_SHORT}: needs {needed} with counts"
    try:
        found = scan(grid, own.options.reaching(plan.limits.red), step.period(job.since))
    except InputError as error:  # it must not keep the series from being watched
        get_run_logger().error("%s: %s", plan.name, error)
        found, why_not = unscanned(grid, step.period(job.since)), str(error).rstrip(".")
    clusters = followed(found.clusters, *stored.known(warehouse, batch), plan.limits, step)
    scores = as_scores(found._replace(clusters=clusters), plan.name, step, why_not)
    publish_scores(warehouse, run.id, batch, scores.drop(columns="high_since"))
    stored.publish(
        warehouse, batch, own, clusters.assign(members=series_in(clusters, own.sheet)), scores
    )
    return Published([batch])
