"""Group sequential boundaries and inference after stopping, for any statistic with independent increments."""

from dxtrial.sequential.gates import Gate, Step
from dxtrial.sequential.inference import Stagewise, covers, repeated_limits, stagewise
from dxtrial.sequential.observed import follow, observed_step
from dxtrial.sequential.planning import Plan, plan
from dxtrial.sequential.probabilities import Exits, conditional_power, exits, power
from dxtrial.sequential.rule import Rule
from dxtrial.sequential.spending import Shape, Spending

__all__ = [
    "Exits",
    "Gate",
    "Plan",
    "Rule",
    "Shape",
    "Spending",
    "Stagewise",
    "Step",
    "conditional_power",
    "covers",
    "exits",
    "follow",
    "observed_step",
    "plan",
    "power",
    "repeated_limits",
    "stagewise",
]
