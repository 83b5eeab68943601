# Is the new test more specific, while keeping at least 90% of the comparator's sensitivity?
#
# The planning values are made up. It reads paired_binary.csv, whose first 187 rows have the counts of Table 2
# in McCray, Titman, Ghaneh and Lancaster (2017), BMC Medical Research Methodology 17:102 (CC BY 4.0). Their
# order, the ids, the sites and all later rows are SIMULATED: the outcome says nothing of PET.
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
