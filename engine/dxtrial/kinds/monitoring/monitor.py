"""The one object through which a kind plans, runs and simulates its looks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from numpy.typing import ArrayLike

from dxtrial import sequential
from dxtrial.core.arrays import Floats, Ints
from dxtrial.core.errors import DataError
from dxtrial.core.results import warning
from dxtrial.kinds.monitoring.design import DesignFields, design_fields
from dxtrial.kinds.monitoring.look import LookFields, look_fields
from dxtrial.kinds.monitoring.records import Scale
from dxtrial.kinds.monitoring.results import MonitoredLook
from dxtrial.kinds.monitoring.schedule import groups, remaining, reschedule, schedule
from dxtrial.kinds.monitoring.stops import Stops, stops
from dxtrial.kinds.results import SampleSize
from dxtrial.sequential import Rule, Shape, Spending, Step
from dxtrial.spec.monitoring import Monitoring


@dataclass(frozen=True)
class Monitor:
    """A spec's stopping rule. Sizes count cases where the maximum has groups, and subjects where not."""

    block: Monitoring | None
    rule: Rule

    @classmethod
    def of(cls, block: Monitoring | None, *, alpha: float, sides: int, power: float) -> Self:
        """Without a block, the trial has one look."""
        if block is None:
            return cls(None, Rule((1.0,), alpha, sides, power, Spending("at_end")))
        efficacy, futility = block.efficacy, block.futility
        upper: Shape | Spending = (
            Shape(efficacy.boundary, efficacy.parameter)
            if efficacy.boundary
            else Spending(efficacy.spending or "at_end", efficacy.parameter, efficacy.cumulative)
        )
        lower: Spending | tuple[float, ...] | None = None
        if futility:
            family = futility.spending
            lower = Spending(family, futility.parameter, futility.cumulative) if family else futility.z
        rule = Rule(
            block.fractions,
            alpha,
            sides,
            power,
            upper,
            lower,
            binding=bool(futility and futility.binding),
            skip_efficacy=frozenset(efficacy.skip),
            skip_futility=frozenset(futility.skip if futility else ()),
        )
        return cls(block, rule)

    @property
    def fractions(self) -> tuple[float, ...]:
        return self.rule.fractions

    @property
    def count(self) -> int:
        return len(self.rule.fractions)

    @property
    def drift(self) -> float:
        """The mean of the final z that gives the spec's power."""
        return sequential.plan(self.rule).drift

    @property
    def inflation_factor(self) -> float:
        return sequential.plan(self.rule).inflation_factor

    def power_at(self, drift: float) -> float:
        """The probability of rejecting in the direction of the effect, with futility obeyed."""
        return sequential.power(
            sequential.plan(self.rule).gates, abs(drift) if self.rule.sides == 2 else drift
        )

    def drift_for(self, power: float) -> float:
        """The inverse of `power_at`."""
        return sequential.plan(self.rule).drift_for(power)

    def design(
        self, maximum: SampleSize, scale: Scale, *, drift: float | None = None, before: int = 0
    ) -> DesignFields:
        """The fields of a `MonitoredDesign`. `scale` has the planned standard error at the maximum.

        `drift` replaces the one that `scale` implies. `before` subjects are added to the expected sizes.
        """
        return design_fields(self.block, self.rule, maximum, scale, drift=drift, before=before)

    def cautions(self, maximum: SampleSize) -> tuple[str, ...]:
        """The warnings of a design with this maximum."""
        (clock,) = self.schedule(groups(maximum, maximum)[0])
        last = int(clock.argmax()) + 1
        if last == self.count:
            return ()
        message = (
            f"Look {last} of {self.count} already needs the whole maximum of {maximum.words()}, so such a "
            "trial ends there and spends all its alpha. Plan fewer looks, or space them more widely."
        )
        return (warning("looks_merge", message),)

    def look(
        self,
        past: Sequence[MonitoredLook],
        *,
        size: SampleSize,
        maximum: SampleSize,
        planned: SampleSize,
        z: float | None,
        scale: Scale | None,
        final: bool,
    ) -> LookFields:
        """The fields of a `MonitoredLook`. `maximum` is the one in force, `planned` the design's.

        A look with no z is degenerate: it spends its alpha and cannot stop the trial unless it is final.
        """
        if self.block is None and not final and size.short_of(maximum).total:
            raise DataError(
                f"This trial has one look, at {maximum.words()}, and the data have {size.words()}. Enrol "
                f"{size.short_of(maximum).words(more=True)}, or end the trial on these data with --final."
            )
        return look_fields(
            self.rule, past, size=size, maximum=maximum, planned=planned, z=z, scale=scale, final=final
        )

    def due(self, past: Sequence[MonitoredLook], planned: SampleSize) -> SampleSize:
        """The size at which the next look is due."""
        return remaining(self.fractions, planned, [look.ledger for look in past if look.ledger])[0]

    def schedule(
        self, *maximum: ArrayLike, look: int = 0, seen: Sequence[ArrayLike] = ()
    ) -> tuple[Ints, ...]:
        """Each group's size at the looks after `look`, at which it had the size in `seen`."""
        return schedule(self.fractions, maximum, look, seen)

    def reschedule(
        self, *, planned: Sequence[int], maximum: Sequence[ArrayLike], look: int
    ) -> tuple[Ints, ...]:
        """Each group's size, by trial and look, when the maximum is re-estimated at the planned `look`."""
        return reschedule(self.fractions, planned, maximum, look)

    def steps(self, sizes: Sequence[int], maxima: Sequence[int]) -> tuple[Step, ...]:
        """The boundaries of a trial with these sizes, and these maxima in force, up to its final look."""
        return sequential.follow(self.rule, tuple(sizes), tuple(maxima))

    def stops(self, z: Floats, sizes: ArrayLike, maxima: ArrayLike) -> Stops:
        """Apply `steps` to z by trial and look, NaN where degenerate. Non-binding futility is obeyed."""
        return stops(self.rule, z, sizes, maxima)
