"""A method, and its written form: `essence`, or `holt_winters(guard=1)+z_score(window=56)`."""

import ast
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, cast

from tocsin.errors import InputError
from tocsin.forecasters.averages import MovingAverage
from tocsin.forecasters.base import Forecaster
from tocsin.model import Model
from tocsin.monitors.base import Monitor
from tocsin.presets.base import Preset
from tocsin.scoring import registry
from tocsin.steps import DAILY, Step


@dataclass(frozen=True)
class Method:
    name: str
    forecaster: Forecaster
    monitor: Monitor

    @cached_property
    def days_needed(self) -> int:
        """The length of the shortest series that gets a score."""
        return self.forecaster.days_needed + self.monitor.days_needed + 1

    @cached_property
    def is_light(self) -> bool:
        return isinstance(self.forecaster, MovingAverage) and not self.forecaster.equalise

    def takes(self, step: Step) -> bool:
        return step.days in self.forecaster.steps and step.days in self.monitor.steps


@lru_cache(maxsize=1024)
def parse_method(text: str, step: Step = DAILY) -> Method:
    """The text is parsed, never evaluated. The method's name is the text without its spaces."""
    name = "".join(text.split())
    try:
        tree = ast.parse(name, mode="eval").body
    except (SyntaxError, ValueError):
        raise _malformed(text) from None
    if isinstance(tree, ast.BinOp) and isinstance(tree.op, ast.Add):
        forecaster = cast(Forecaster, _build("forecasters", tree.left, text))
        return Method(name, forecaster, cast(Monitor, _build("monitors", tree.right, text)))
    preset = cast(Preset, _build("presets", tree, text))
    return Method(name, *(preset.weekly_parts() if step.weekly else preset.parts()))


def _build(kind: str, node: ast.expr, text: str) -> Model:
    parameters = {}
    if isinstance(node, ast.Call) and not node.args:
        parameters = {str(word.arg): _literal(word.value, text) for word in node.keywords}
        node = node.func
    if not isinstance(node, ast.Name):
        raise _malformed(text)
    return registry.find(kind, node.id.lower()).parse(parameters, node.id)


def _literal(node: ast.expr, text: str) -> Any:
    if isinstance(node, ast.Name):
        return node.id
    if isinstance(node, ast.List | ast.Tuple):
        return [_literal(item, text) for item in node.elts]
    try:
        return ast.literal_eval(node)
    except (TypeError, ValueError):
        raise _malformed(text) from None


def _malformed(text: str) -> InputError:
    return InputError(
        f"Cannot read the method '{text}'. Write a preset such as essence, or a pair such as "
        "holt_winters+cusum, with any parameters by name: holt_winters(alpha=0.3,guard=1)+cusum."
    )
