# Does a binary test exceed a minimally acceptable sensitivity and specificity? A phase 2 case-control study.
#
# The planning values are those of Example A in Pepe (2003), Sample Size Calculations for Phase 2 Studies.
# The data in single_binary.csv are SIMULATED, at the expected values.
spec_version: 1
kind: single_binary
title: Phase 2 validation of a binary test (simulated data)
alpha: 0.05
sides: 1
power: 0.90  # that both endpoints succeed

planning:
  # If the specificity is known to be 1, leave it out of both lines: only cases are then enrolled.
  acceptable: {sensitivity: 0.75, specificity: 0.80}
  expected: {sensitivity: 0.90, specificity: 0.95}
  method: exact  # or asymptotic

analysis:
  prevalence: 0.10  # for the predictive values; without it they hold only for the sample's mix

data:
  subject: id
  status: {column: disease, case: 1, control: 0}
  test: {column: result, positive: 1, negative: 0}
  subgroups: [site]
  missing: refuse  # or exclude

simulation:  # without scenarios: the expected values, then each endpoint at its acceptable value
  seed: 2003
  replicates: 100000
