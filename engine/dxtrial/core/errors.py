"""Errors that a user can act on. Each message names the place, the cause and the remedy."""


class DxTrialError(Exception):
    """Base of every error that dxtrial raises for bad input."""


class SpecError(DxTrialError):
    """A spec cannot be read, or asks for a trial that cannot exist."""


class DataError(DxTrialError):
    """A data file cannot be read, or cannot support the analysis."""


class TrialError(DxTrialError):
    """A trial folder cannot be used, or the step is not allowed in the trial's present state."""


class SimulationError(DxTrialError):
    """A simulation cannot start or go on."""


class InfeasibleError(DxTrialError):
    """The numbers given to a statistical routine admit no solution."""
