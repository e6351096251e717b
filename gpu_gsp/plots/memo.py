"""The memoiser of the pipeline: a step runs again only if one of its inputs has changed."""

from collections.abc import Callable, Set
from typing import Any, NamedTuple, TypeVar, cast

from gpu_gsp.plots.spec import PlotSpec

Value = TypeVar("Value")
Step = Callable[..., Value]


class Steps(NamedTuple):
    """One run of the pipeline: its spec, and by function each step's inputs and value."""

    spec: PlotSpec
    values: dict[Step[Any], tuple[Set[str], Any]]


class Memo:
    """Runs the steps of one plot. `steps` has their values, and refers to no earlier run."""

    def __init__(self, spec: PlotSpec, earlier: Steps | None, past: Steps | None) -> None:
        """`past` is a run on an earlier snapshot of the same table, if there is one."""
        self.steps = Steps(spec, {})
        has_grown = earlier and spec.source is earlier.spec.source and spec.source.revision
        self._past = past or (earlier if has_grown else None)
        self._earlier = earlier.values if earlier else {}
        self._changed = spec.inputs.differences(earlier.spec.inputs) if earlier else set()

    def step(
        self,
        inputs: Set[str],
        step: Step[Value],
        *arguments: Any,
        is_valid: Callable[[Value], bool] = lambda value: True,
    ) -> Value:
        """Return `step(*arguments)`, or the earlier value if none of the `inputs` has changed.

        `plots.changes` has the sets of inputs. The earlier value must also pass `is_valid`.
        """
        value: Any
        known, value = self._earlier.get(step, (None, None))
        if not (known == inputs and self._changed.isdisjoint(inputs) and is_valid(value)):
            value = step(*arguments)
        return self.note(step, cast(Value, value), inputs)

    def note(self, step: Step[Value], value: Value, inputs: Set[str] = frozenset()) -> Value:
        """Record the value of a step that reuses parts of its earlier one, and return it."""
        self.steps.values[step] = inputs, value
        return value

    def earlier(self, step: Step[Value], inputs: Set[str] = frozenset()) -> Value | None:
        """Return a step's earlier value, if there is one and none of these inputs has changed."""
        is_known = step in self._earlier and self._changed.isdisjoint(inputs)
        return self._earlier[step][1] if is_known else None

    def past(self, step: Step[Value], inputs: Set[str]) -> Value | None:
        """Return a step's value in the last plot of a growing table, if only its rows differ.

        A step takes from it what should hold, such as the colour of each category.
        """
        if self._past is None:
            return None
        now, before = (it.inputs.but_for_rows() for it in (self.steps.spec, self._past.spec))
        return self._past.values[step][1] if now.agrees(before, inputs) else None

    def has_kept(self, step: Step[Any]) -> Callable[[object], bool]:
        """Return an `is_valid` for values that follow from that of another step."""
        return lambda _: self.earlier(step) is self.steps.values[step][1]
