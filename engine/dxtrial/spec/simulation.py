"""The `simulation` block."""

import itertools
import math
from collections.abc import Sequence
from typing import Annotated, Any, Generic, TypeVar

from pydantic import Field, JsonValue, ValidationError

from dxtrial.core.errors import SpecError
from dxtrial.spec.base import Block, Count, Seed

MAX_SCENARIOS = 10_000


class Scenario(Block):
    """A state of the world to simulate. Each kind adds the keys of its generating model."""

    name: str = ""
    """Shown in the results."""


S = TypeVar("S", bound=Scenario)


class Simulation(Block, Generic[S]):
    """What `simulate` does unless the command says otherwise."""

    seed: Seed = 1
    """Fixes every random number."""
    replicates: Count = 10_000
    """Simulated trials per scenario."""
    scenarios: tuple[S, ...] = ()
    """Without any, the planning model and its null are simulated."""
    grid: dict[str, Annotated[tuple[JsonValue, ...], Field(min_length=1)]] = {}  # noqa: RUF012
    """Lists of values for scenario keys. Every scenario is run with every combination."""

    def expand(self, defaults: Sequence[S]) -> list[S]:
        """The named scenarios to run: those listed, or else `defaults`, crossed with the grid."""
        bases = self.scenarios or defaults
        if len(bases) * math.prod(map(len, self.grid.values())) > MAX_SCENARIOS:
            raise SpecError(
                f"simulation.grid gives more than {MAX_SCENARIOS:,} scenarios. List fewer values."
            )
        # Sorted, because the order of keys is no part of a spec's identity and so must not move a result.
        keys = sorted(self.grid)
        return [
            _vary(base, base.name or f"scenario {number}", dict(zip(keys, values, strict=True)))
            for number, base in enumerate(bases, 1)
            for values in itertools.product(*(self.grid[key] for key in keys))
        ]


def _vary(base: S, name: str, changes: dict[str, Any]) -> S:
    name = ", ".join([name, *(f"{key}={value}" for key, value in changes.items())])
    try:
        return type(base).model_validate({**base.model_dump(exclude_unset=True), **changes, "name": name})
    except ValidationError as error:
        first = error.errors()[0]
        keys = ", ".join(key for key in type(base).model_fields if key != "name")
        cause = (
            f"{first['loc'][-1]!r} is no scenario key; use one of {keys}"
            if first["type"] == "extra_forbidden"
            else " ".join([*map(str, first["loc"][:1]), first["msg"].removeprefix("Value error, ")])
        )
        raise SpecError(f"simulation.grid gives an impossible scenario ({name}): {cause}") from None
