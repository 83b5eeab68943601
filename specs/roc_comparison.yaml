# Two markers compared by their ROC curves, with interim looks and a re-estimated size.
#   dxtrial design roc_comparison.yaml
#   dxtrial run roc_comparison.yaml roc_comparison.csv
#
# Data: Breast Cancer Wisconsin (Diagnostic), by W. Wolberg, O. Mangasarian and W. N. Street, UCI Machine
# Learning Repository, doi:10.24432/C5DW2B, licence CC BY 4.0, as shipped with scikit-learn. Four of its
# mean features of cell nuclei are kept, in the source's row order. Added: `sample` (the row number) and
# `nuclei` (large from a radius of 14). The trial is an illustration, not the study that was done.
spec_version: 1
kind: roc_comparison
title: Compactness against texture of cell nuclei in breast aspirates
alpha: 0.05
sides: 2  # with 1, the test is whether the first marker is the better
power: 0.80

measure: {type: auc}  # or {type: partial_auc, fpr: [0, 0.2]}, {type: sensitivity, fpr: 0.1}, weighted_auc
estimator: nonparametric  # or binormal, proportional_hazards

planning:
  model: binormal  # or biexponential, hanley_mcneil, pilot
  accuracy: [0.87, 0.78]  # of the two markers, on the measure's scale
  marker_correlation: 0.4
  cases_per_control: 0.6
# sample_size: {cases: 150, controls: 250}  # a size fixed in advance replaces the computed one

monitoring:  # without it there is one look
  looks: 3  # or information fractions: [0.4, 0.7, 1]
  efficacy: {spending: obrien_fleming}  # or pocock, power, hwang_shih_decani
  # futility: {spending: obrien_fleming, binding: false}
reestimation: {at_look: 1, max_total: 560}  # guards against a wrong correlation

data:
  subject: sample
  status: {column: diagnosis, case: malignant, control: benign}
  markers:  # a difference is the first minus the second
    - {column: compactness, disease_is: higher}
    - {column: texture, disease_is: higher}
  subgroups: [nuclei]
  missing: refuse  # or exclude

simulation:  # without scenarios: the planning model and its null
  seed: 2010
  replicates: 10000
  scenarios:
    - {name: no difference, model: binormal, accuracy: [0.78, 0.78], marker_correlation: 0.4}
    - {name: as planned, model: binormal, accuracy: [0.87, 0.78], marker_correlation: 0.4}
    - {name: uncorrelated, model: binormal, accuracy: [0.87, 0.78], marker_correlation: 0}
