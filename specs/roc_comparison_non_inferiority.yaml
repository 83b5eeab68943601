# Is one marker no worse than another where few false positives are allowed? The trial may stop for futility.
#   dxtrial design roc_comparison_non_inferiority.yaml
#   dxtrial run roc_comparison_non_inferiority.yaml roc_comparison.csv
#
# Data: Breast Cancer Wisconsin (Diagnostic), by W. Wolberg, O. Mangasarian and W. N. Street, UCI Machine
# Learning Repository, doi:10.24432/C5DW2B, licence CC BY 4.0. roc_comparison.yaml says what was changed.
# The trial is an illustration, not the study that was done.
spec_version: 1
kind: roc_comparison
title: Is concavity no worse than radius at high specificity?
alpha: 0.025
sides: 1  # non-inferiority is one-sided
power: 0.80

measure: {type: partial_auc, fpr: [0, 0.2]}  # not normalised: a perfect marker has 0.2
margin: 0.025  # on that scale: a mean loss of 0.125 in sensitivity over the range

planning:
  model: binormal
  accuracy: [0.155, 0.155]  # sized for equally good markers
  marker_correlation: 0.3
  cases_per_control: 0.6

monitoring:
  looks: [0.6, 1]  # late enough for 20 controls to fall in the range
  efficacy: {spending: obrien_fleming}
  futility: {spending: power, parameter: 2}  # non-binding: a committee may go on past it

data:
  subject: sample
  status: {column: diagnosis, case: malignant, control: benign}
  markers:  # the new marker first
    - {column: concavity, disease_is: higher}
    - {column: radius, disease_is: higher}
