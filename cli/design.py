"""`tocsin design`."""

import json
from typing import Annotated, Any, Literal

from typer import Option

from tocsin.cli.flags import Text, Texts, with_flags

Number = float | None

PROBLEM: dict[str, Any] = {
    "sigma": Annotated[Number, Option(help="The forecast's error (RMSE) in cases. Usually 10.")],
    "false_alert_days": Annotated[
        Number, Option("--false-alert-days", "--atfs", help="Days per false alert. Usually 100.")
    ],
    "alert_rate": Annotated[Number, Option(help="The same as a share of days, such as 0.01.")],
    "shape": Annotated[
        Text, Option(help="spike, step, ramp (the default), sudden, slow, or daily cases: 5,15,30.")
    ],
    "size": Annotated[Number, Option(help="The extra cases. Usually 3 sigma on the peak day.")],
    "size_of": Annotated[Text, Option(help="peak, for the peak day (the default), or total.")],
    "within": Annotated[
        int | None, Option(help="The days in which an alert counts. Usually 80% of the cases.")
    ],
    "goal": Annotated[Number, Option(help="The share of outbreaks to catch. Usually 0.95.")],
    "better_sigma": Annotated[
        Number, Option(help="A better forecaster's error. Usually 20% less.")
    ],
    "chart": Annotated[Texts, Option(help="shewhart, cusum or ewma. Repeatable. Usually all.")],
    "allowance": Annotated[Number, Option(help="The CUSUM's allowance. Usually 0.5.")],
    "weight": Annotated[Number, Option(help="The EWMA's weight. Usually 0.4.")],
    "aim": Annotated[Text, Option(help="What the CuScore is best at: detection or delay.")],
    "size_sd": Annotated[Number, Option(help="How much the peak day's size varies, in cases.")],
    "weekday_sigmas": Annotated[Text, Option(help="Each weekday's error: 12,10,9,9,9,6,6.")],
    "autocorrelation": Annotated[Number, Option(help="The errors' correlation from day to day.")],
}


@with_flags(PROBLEM)
def design(
    flags: dict[str, Any], form: Annotated[Literal["table", "json"], Option("--format")] = "table"
) -> None:
    """Work out limits, detection rates and delays.

    It also gives the accuracy that a goal needs.
    """
    from tocsin.theory.design import Problem, solve
    from tocsin.theory.words import describe

    problem = Problem.parse(flags, "design")
    figures = solve(problem)
    print(json.dumps(figures, indent=1) if form == "json" else describe(problem, figures))
