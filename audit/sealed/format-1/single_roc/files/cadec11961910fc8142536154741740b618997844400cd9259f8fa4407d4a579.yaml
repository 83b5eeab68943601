# One marker against a minimally acceptable accuracy: a phase 2 study.
#   dxtrial design single_roc.yaml
#   dxtrial run single_roc.yaml single_roc.csv
#
# Data: Breast Cancer Wisconsin (Diagnostic), by W. Wolberg, O. Mangasarian and W. N. Street, UCI Machine
# Learning Repository, doi:10.24432/C5DW2B, licence CC BY 4.0, as shipped with scikit-learn. The mean concavity
# of cell nuclei is kept, in the source's row order. Added: `sample` (the row number), `concavity_grade` (cut at
# 0.03, 0.06, 0.10 and 0.16) and `nuclei` (large from a radius of 14). The study is an illustration.
spec_version: 1
kind: single_roc
title: Concavity of cell nuclei as a test for breast cancer
alpha: 0.05
sides: 1
power: 0.90

measure: {type: auc}  # or {type: sensitivity, fpr: 0.2}, {type: partial_auc, fpr: [0, 0.2]}
limits: logit  # holds its level for an AUC. For a sensitivity use score, with `method: simulation`

planning:
  model: binormal  # or biexponential, pilot
  acceptable: 0.60  # the null hypothesis
  expected: 0.70
  cases_per_control: 1
  # The formula is a few points optimistic. Before fixing a protocol, set `simulation`: it finds the smallest
  # size whose simulated power reaches the target.
  method: asymptotic

# monitoring: {looks: 2, efficacy: {spending: obrien_fleming}}
# reestimation: {at_look: 1, max_total: 400}

data:
  subject: sample
  status: {column: diagnosis, case: malignant, control: benign}
  marker: {column: concavity, disease_is: higher}  # an ordinal marker adds `levels`, lowest first
  subgroups: [nuclei]
  missing: refuse  # or exclude
