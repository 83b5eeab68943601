"""The `monitoring` block: when a trial looks at its data, and when it may stop."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from dxtrial.spec.base import Block, Share, refuse

MAX_LOOKS = 50
SMALLEST_STEP = 1e-5

# The range of each family's parameter, and what it means.
_PARAMETERS = {
    "power": (0.01, 20.0, "the exponent, such as 1 for even spending or 3 for little early spending"),
    "hwang_shih_decani": (-40.0, 10.0, "gamma, such as -4 for little early spending or 1 for much"),
    "wang_tsiatis": (-0.5, 1.0, "Delta, 0 for O'Brien-Fleming's boundary and 0.5 for Pocock's"),
}

LookNumber = Annotated[int, Field(ge=1)]


class _Stopping(Block):
    """What the rules for efficacy and futility share."""

    parameter: float | None = None
    """The exponent of `power`, the gamma of `hwang_shih_decani` or the Delta of `wang_tsiatis`."""
    cumulative: tuple[Share, ...] | None = None
    """For `custom`: the share of the error spent up to each look, ending in 1."""
    skip: tuple[LookNumber, ...] = ()
    """The interim looks, counted from 1, at which the trial cannot stop for this reason."""

    def _check_family(self, family: str) -> None:
        if family in _PARAMETERS:
            low, high, meaning = _PARAMETERS[family]
            if self.parameter is None:
                refuse("parameter", f"`{family}` needs a parameter: {meaning}.")
            if not low <= self.parameter <= high:
                refuse(
                    "parameter",
                    f"Give a value from {low:g} to {high:g} for `{family}`, not {self.parameter:g}.",
                )
        elif self.parameter is not None:
            refuse("parameter", f"`{family}` takes no parameter. Remove it.")
        if family != "custom":
            if self.cumulative is not None:
                refuse("cumulative", "This applies only to `spending: custom`. Remove it.")
        elif not self.cumulative:
            refuse(
                "cumulative", "Custom spending needs the share spent up to each look, as in [0.2, 0.5, 1]."
            )
        elif any(b < a for a, b in pairwise(self.cumulative)):
            refuse("cumulative", "Each share includes the earlier ones, so none may be below the one before.")
        elif self.cumulative[-1] != 1:
            refuse("cumulative", "End in 1: give shares of the whole error, not the error itself.")
        elif 1 in self.cumulative[:-1]:
            refuse("cumulative", "The shares reach 1 before the last look. Leave it something to spend.")

    def check_looks(self, key: str, looks: int) -> None:
        """Refuse what does not fit a trial of so many looks."""
        if self.cumulative is not None and len(self.cumulative) != looks:
            refuse(f"{key}.cumulative", f"Give one share for each of the {looks} looks.")
        if len(set(self.skip)) < len(self.skip):
            refuse(f"{key}.skip", "A look is named twice.")
        if self.skip and max(self.skip) >= looks:
            refuse(f"{key}.skip", f"Only interim looks can be skipped, and look {looks} is the last.")


class Efficacy(_Stopping):
    """When to reject the null hypothesis. Give `spending` or `boundary`."""

    spending: Literal["power", "obrien_fleming", "pocock", "hwang_shih_decani", "custom", "at_end"] | None = (
        None
    )
    """The function that spends alpha. `at_end` keeps all of it for the final look."""
    boundary: Literal["pocock", "obrien_fleming", "wang_tsiatis", "triangular"] | None = None
    """A classical boundary. `triangular` brings its own binding futility boundary."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spending and self.boundary:
            refuse("boundary", "Give `spending` or `boundary`, not both.")
        family = self.spending or self.boundary
        if family is None:
            refuse("spending", "Give a spending function, as in `spending: obrien_fleming`, or a `boundary`.")
        self._check_family(family)
        if family == "at_end" and self.skip:
            refuse("skip", "`at_end` already skips every interim look. Remove it.")
        return self


class Futility(_Stopping):
    """When to give up. In a two-sided trial the region is a wedge around zero. Give `spending` or `z`."""

    spending: Literal["power", "obrien_fleming", "pocock", "hwang_shih_decani", "custom"] | None = None
    """The function that spends beta, which is 1 - power."""
    z: tuple[Annotated[float, Field(ge=-10, le=10)], ...] | None = None
    """The bound itself, for each interim look that is not skipped."""
    binding: bool = False
    """Whether the trial must stop at this bound. If so, the efficacy bounds are a little lower."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.spending and self.z is not None:
            refuse("z", "Give `spending` or `z`, not both.")
        if self.spending is None and self.z is None:
            refuse(
                "spending", "Give a spending function, as in `spending: obrien_fleming`, or bounds as `z`."
            )
        self._check_family(self.spending or "z")
        return self

    def check_looks(self, key: str, looks: int) -> None:
        super().check_looks(key, looks)
        active = looks - 1 - len(self.skip)
        if not active:
            refuse(key, "This applies at no interim look. Add a look, or remove `futility`.")
        if self.z is not None and len(self.z) != active:
            refuse(f"{key}.z", f"Give one bound for each interim look that is not skipped: {active} in all.")


class Monitoring(Block):
    """The looks of a group sequential trial and its stopping boundaries."""

    looks: int | tuple[float, ...]
    """The number of equally spaced looks, or their information fractions, ending in 1. At most 50."""
    efficacy: Efficacy
    """When to reject the null hypothesis."""
    futility: Futility | None = None
    """When to stop without rejecting it."""

    @property
    def count(self) -> int:
        return self.looks if isinstance(self.looks, int) else len(self.looks)

    @property
    def fractions(self) -> tuple[float, ...]:
        if isinstance(self.looks, int):
            return tuple(k / self.looks for k in range(1, self.looks + 1))
        return self.looks

    @field_validator("looks", mode="wrap")
    @classmethod
    def _one_message(cls, value: Any, handler: Any) -> Any:
        # Left alone, pydantic would take `true` for 1 and complain once for each member of the union.
        if not isinstance(value, bool):
            try:
                return handler(value)
            except ValueError:
                pass
        raise ValueError("Give a whole number of looks, or a list of fractions such as [0.4, 0.7, 1].")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 1 <= self.count <= MAX_LOOKS:
            refuse("looks", f"A trial has from 1 to {MAX_LOOKS} looks, not {self.count}.")
        if self.fractions[-1] != 1:
            refuse("looks", "The fractions must end in 1, the final look, as in [0.4, 0.7, 1].")
        if any(round(b - a, 12) < SMALLEST_STEP for a, b in pairwise((0, *self.fractions))):
            refuse("looks", f"The fractions must rise from 0, each by at least {SMALLEST_STEP:.5f}.")
        self.efficacy.check_looks("efficacy", self.count)
        if self.futility:
            if self.efficacy.boundary == "triangular":
                refuse("futility", "The triangular test has its own futility boundary. Remove `futility`.")
            self.futility.check_looks("futility", self.count)
        return self
