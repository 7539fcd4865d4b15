"""The results of evaluations."""

from tocsin.evaluation.study import Study
from tocsin.tasks.warehouse.database import Warehouse


def replace_study(warehouse: Warehouse, run_id: int, study: Study) -> None:
    """A study that is run again takes the place of its first results, which were the same."""
    with warehouse.transaction():
        for table in ("studies", "evaluations", "recommendations"):
            warehouse.run(f"evaluations/clear_{table}", study=study.name)
        warehouse.run(
            "evaluations/add_study",
            study=study.name,
            run_id=run_id,
            options=study.options.model_dump_json(),
            studied=len(study.series),
            left_out=len(study.left_out),
            headline=f"{study.featured}: {study.headline}",
        )
        warehouse.run("evaluations/add_evaluations", study=study.name, batch=study.measures)
        warehouse.run(
            "evaluations/add_recommendations", study=study.name, batch=study.recommendations
        )
