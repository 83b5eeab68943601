"""One marker against a minimally acceptable accuracy: the phase 2 study of Pepe (2003)."""

from dxtrial.kinds.single_roc.kind import SingleRoc

KIND = SingleRoc()
