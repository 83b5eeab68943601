"""One binary test against minimally acceptable values (Pepe 2003, section A)."""

from dxtrial.kinds.single_binary.kind import SingleBinary

KIND = SingleBinary()
