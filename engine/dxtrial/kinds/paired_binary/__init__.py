"""Two binary tests on one cohort, with re-estimation of their dependence (McCray et al. 2017)."""

from dxtrial.kinds.paired_binary.kind import PairedBinary

KIND = PairedBinary()
