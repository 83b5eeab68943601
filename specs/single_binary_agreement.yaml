# Does a rapid test agree with the laboratory test? The latter is no reference standard, so the results are
# positive and negative percent agreement. The rapid test is sometimes equivocal.
#
# It reads single_binary.csv, which is SIMULATED.
spec_version: 1
kind: single_binary
title: Agreement of a rapid test with the laboratory test (simulated data)
alpha: 0.05
sides: 1
power: 0.90

planning:  # here `sensitivity` is the positive agreement and `specificity` the negative
  acceptable: {sensitivity: 0.80, specificity: 0.80}
  expected: {sensitivity: 0.94, specificity: 0.94}
  method: exact
  sawtooth: stable  # the power then holds even if a few more subjects arrive

analysis:
  intervals: exact
  indeterminate_as: negative  # decides; counting them as positive is reported too

data:
  subject: id
  status: {column: result, case: 1, control: 0}
  reference_standard: false
  test: {column: rapid_test, positive: positive, negative: negative, indeterminate: [equivocal]}
