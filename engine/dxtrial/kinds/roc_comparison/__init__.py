"""Two markers compared by a summary of their ROC curves (Tang, Emerson and Zhou 2008; Tang and Liu 2010)."""

from dxtrial.kinds.roc_comparison.kind import RocComparison

KIND = RocComparison()
