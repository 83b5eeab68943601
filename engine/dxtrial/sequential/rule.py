"""A stopping rule, as it is stated before any boundary is computed."""

from dataclasses import dataclass

from dxtrial.sequential.spending import Shape, Spending


@dataclass(frozen=True)
class Rule:
    """Looks are counted from 1. A two-sided rule is symmetric and spends f(alpha / 2, t) on each side."""

    fractions: tuple[float, ...]
    alpha: float
    sides: int
    power: float
    efficacy: Spending | Shape
    futility: Spending | tuple[float, ...] | None = None  # a tuple: z at each interim look not skipped
    binding: bool = False
    skip_efficacy: frozenset[int] = frozenset()
    skip_futility: frozenset[int] = frozenset()

    @property
    def tail(self) -> float:
        """Alpha per side."""
        return self.alpha / self.sides

    @property
    def triangular(self) -> bool:
        return isinstance(self.efficacy, Shape) and self.efficacy.family == "triangular"

    @property
    def has_futility(self) -> bool:
        return self.futility is not None or self.triangular

    @property
    def binds(self) -> bool:
        """Whether there is a futility bound that the efficacy bounds count on."""
        return self.triangular or (self.binding and self.futility is not None)

    def given_futility(self, look: int) -> float | None:
        """The futility bound that the rule states outright for this look, if any."""
        if not isinstance(self.futility, tuple):
            return None
        looks = [k for k in range(1, len(self.fractions)) if k not in self.skip_futility]
        return dict(zip(looks, self.futility, strict=True)).get(look)
