# Is the new test more specific, while keeping at least 90% of the comparator's sensitivity?
#
# It reads paired_binary.csv, which is partly SIMULATED: paired_binary.yaml has the credit.
spec_version: 1
kind: paired_binary
title: Higher specificity at a non-inferior sensitivity (partly simulated data)
alpha: 0.025
sides: 1
power: 0.90

planning:
  sensitivity: [0.85, 0.85]
  specificity: [0.80, 0.66]
  prevalence: 0.45
  dependence: {both_positive: 0.78, both_negative: 0.60}

non_inferiority:
  sensitivity: 0.90  # the ratio, new test to comparator, that must be exceeded

analysis:
  method: score  # against a margin, the Wald test rejects too often

data:
  subject: id
  status: {column: cancer, case: 1, control: 0}
  tests:
    - {column: post_pet, positive: 1, negative: 0}
    - {column: pre_pet, positive: 1, negative: 0}
