# Is a new binary test more sensitive and more specific than the one in use? Every subject has both.
#
# The planning values are those of McCray, Titman, Ghaneh and Lancaster (2017), BMC Medical Research
# Methodology 17:102 (CC BY 4.0). In paired_binary.csv the first 187 rows have the counts of that paper's
# Table 2. Their order, the ids, the sites and all later rows are SIMULATED: the outcome says nothing of PET.
spec_version: 1
kind: paired_binary
title: Standard work-up with and without PET/CT (partly simulated data)
alpha: 0.05
sides: 2
power: 0.80  # for each endpoint; `design` also shows the power for both

planning:
  sensitivity: [0.90, 0.81]  # the new test, then the comparator
  specificity: [0.80, 0.66]  # leave one endpoint out to test the other alone
  prevalence: 0.47
  dependence: lowest  # or highest, independent, {both_positive: 0.78, both_negative: 0.6}

reestimation:  # remove this block for a fixed size
  at_total: 187  # by default, the smallest size that any dependence could call for
  prevalence: observed  # or planned
  max_total: 1000

analysis:
  method: wald  # or score

data:
  subject: id
  status: {column: cancer, case: 1, control: 0}
  tests:
    - {column: post_pet, positive: 1, negative: 0}
    - {column: pre_pet, positive: 1, negative: 0}
  subgroups: [site]
  missing: refuse  # or exclude

simulation:
  seed: 2017
  replicates: 100000
  scenarios:
    - {name: lowest dependence}
    - {name: as at the interim, prevalence: 0.44, dependence: {both_positive: 0.79, both_negative: 0.64}}
    - {name: equal sensitivities, sensitivity: [0.855, 0.855], dependence: independent}
