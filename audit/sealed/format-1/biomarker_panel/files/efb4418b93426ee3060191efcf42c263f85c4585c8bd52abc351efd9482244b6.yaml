# Develop a panel of markers on some specimens, lock it, and validate it on the rest.
#
#   dxtrial design   biomarker_panel.yaml
#   dxtrial run      biomarker_panel.yaml biomarker_panel.csv
#   dxtrial simulate biomarker_panel.yaml
#
# Data: 686 women with node-positive breast cancer, from the German Breast Cancer Study Group (Schumacher et
# al. 1994, J Clin Oncol 12:2086-2093), as `gbsg2` in the Python package lifelines 0.30.3 (MIT licence,
# copyright 2017 Cameron Davidson-Pilon). Here the rows are shuffled and given ids, days are turned into years,
# and skewed markers into logarithms (of 1 + the value for the two receptors). The hypotheses are illustrative.
spec_version: 1
kind: biomarker_panel
title: A panel for recurrence of breast cancer within three years
alpha: 0.025
sides: 1
power: 0.90

measure:
  type: sensitivity       # or `auc`, without `fpr`
  fpr: 0.20
  horizon: 3              # in the unit of data.time

planning:
  acceptable: 0.35        # the null value
  expected: 0.55
  prevalence: 0.35        # the share with an event by the horizon

sample_size:
  total: 686              # the specimens in the bank

development:
  fraction: 0.3           # of the specimens train the model
  model: cox_lasso
  folds: 10
  futility_below: 0.40    # stop if even the optimistic training estimate is lower
  seed: 1                 # for the folds, and for the split of `start --specimens`

estimator:
  type: nearest_neighbour # or kaplan_meier, or censoring_weights
  span: 0.05
  resamples: 500
  seed: 2

monitoring:               # of the validation stage
  looks: 3
  efficacy: {spending: hwang_shih_decani, parameter: -4}
  futility: {spending: hwang_shih_decani, parameter: -2, binding: false}

data:
  subject: patient
  time: {column: years}
  event: {column: recurred, observed: 1, censored: 0}   # recurrence or death
  markers: [age, postmenopausal, grade, log_size, log_nodes, log_progesterone, log_oestrogen]
  subgroups: [hormone_therapy]

simulation:
  seed: 1
  replicates: 1000
  scenarios:
    - {name: acceptable only, accuracy: 0.35, signal_markers: 3, censoring_max: 15}
    - {name: as expected, accuracy: 0.55, signal_markers: 3, censoring_max: 15}
  # To compare designs on the same simulated cohorts:
  # grid: {training_fraction: [0.3, 0.5], futility_below: [0, 0.40, 0.45], looks: [1, 3]}
