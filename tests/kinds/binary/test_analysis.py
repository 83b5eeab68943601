"""What the two binary kinds share: tables, measures, indeterminate results and agreement."""

import pandas as pd
import pytest
from scipy import stats

import dxtrial
from dxtrial_validation.checks.binary import MCCRAY, PEPE
from dxtrial_validation.checks.binary_specs import paired_counts, paired_spec, single_counts, single_spec
from tests.support import SPECS, run_command, warning_names

STATUS = {"column": "status", "case": 1, "control": 0}
TEST = {"column": "first", "positive": 1, "negative": 0}
UNCLEAR = TEST | {"indeterminate": ["equivocal", "invalid"]}
EXAMPLES = sorted(SPECS.glob("*_binary*.yaml"))


def measures(counts, **analysis):
    return dxtrial.analyze(single_spec(PEPE, analysis=analysis), single_counts(counts)).accuracy[0]


def rows(table, *columns):
    return pd.DataFrame([key for key, n in table.items() for _ in range(n)], columns=["status", *columns])


@pytest.mark.parametrize(("intervals", "method"), [("score", "wilson"), ("exact", "exact")])
def test_each_proportion_has_its_counts_and_interval(intervals, method):
    found = measures([44, 7, 1, 168], intervals=intervals)
    for name, right, size in (
        ("sensitivity", 44, 51),
        ("specificity", 168, 169),
        ("positive_predictive_value", 44, 45),
        ("negative_predictive_value", 168, 175),
    ):
        measure = found[name]
        assert (measure.numerator, measure.denominator, measure.estimate) == (right, size, right / size)
        expected = tuple(stats.binomtest(right, size).proportion_ci(method=method))
        assert (measure.lower, measure.upper) == pytest.approx(expected)
    assert found["positive_likelihood_ratio"].estimate == pytest.approx(44 / 51 * 169)
    assert found["negative_likelihood_ratio"].estimate == pytest.approx(7 / 51 * 169 / 168)


def test_the_fdas_example_prints_as_fraction_and_percentage():
    shown = str(dxtrial.analyze(single_spec(PEPE), single_counts([44, 7, 1, 168])))
    assert "44/51 = 86.3% (74.3 to 93.2)" in shown
    assert "168/169 = 99.4% (96.7 to 99.9)" in shown


def test_predictive_values_at_a_stated_prevalence_follow_bayes():
    found = measures([90, 10, 20, 80], prevalence=0.1)
    positive, negative = found["positive_predictive_value"], found["negative_predictive_value"]
    assert positive.estimate == pytest.approx(0.09 / (0.09 + 0.18))
    assert negative.estimate == pytest.approx(0.72 / (0.72 + 0.01))
    assert positive.lower / (1 - positive.lower) == pytest.approx(
        found["positive_likelihood_ratio"].lower / 9
    )
    assert (1 - negative.lower) / negative.lower == pytest.approx(
        found["negative_likelihood_ratio"].upper / 9
    )


def test_empty_cells_give_an_infinite_ratio_or_no_measure():
    ratio = measures([50, 0, 0, 90])["positive_likelihood_ratio"]
    assert (ratio.estimate, ratio.upper) == (None, None)
    assert ratio.lower > 1
    assert measures([50, 0, 0, 90], prevalence=0.1)["positive_predictive_value"].upper == 1
    assert not [name for name in measures([0, 5, 0, 9]) if name.startswith("positive")]


@pytest.mark.parametrize("way", ["positive", "negative"])
def test_indeterminate_results_are_counted_and_analysed_both_ways(way):
    spec = single_spec(PEPE, data={"status": STATUS, "test": UNCLEAR}, analysis={"indeterminate_as": way})
    table = {(1, 1): 66, (1, 0): 6, (1, "equivocal"): 5, (1, "invalid"): 3, (0, 0): 59, (0, "invalid"): 1}
    result = dxtrial.analyze(spec, rows(table, "first"))

    assert result.size.total == 140
    assert {c.status: c.count for c in result.counts if c.results == ("indeterminate",)} == {
        "case": 8,
        "control": 1,
    }
    readings = {reading.indeterminate_as: reading for reading in (result, result.other_way)}
    assert [end.estimate for end in readings["positive"].endpoints.values()] == [74 / 80, 59 / 60]
    assert [end.estimate for end in readings["negative"].endpoints.values()] == [66 / 80, 1]
    assert result.rejected == (way == "positive")
    assert warning_names(result) == {"indeterminate_results", "indeterminate_changes_decision"}


def test_a_subject_with_two_indeterminate_results_counts_once():
    data = {"status": STATUS, "tests": [UNCLEAR, UNCLEAR | {"column": "second"}]}
    spec = paired_spec(MCCRAY, data=data, analysis={"indeterminate_as": "negative"})
    table = {(1, 1, 1): 40, (1, 1, "invalid"): 4, (1, "invalid", 0): 2, (1, "invalid", "equivocal"): 1}
    result = dxtrial.analyze(spec, rows(table, "first", "second"))
    assert result.endpoints["sensitivity"].estimate == 44 / 40
    assert result.other_way.endpoints["sensitivity"].estimate == 47 / 45
    assert any("7 subjects had an indeterminate result" in text for text in result.warnings)


def test_an_undeclared_result_is_never_dropped():
    spec = single_spec(PEPE, data={"status": STATUS, "test": TEST, "missing": "exclude"})
    with pytest.raises(dxtrial.DataError, match="equivocal"):
        dxtrial.analyze(spec, rows({(1, 1): 9, (1, "equivocal"): 1, (0, 0): 9}, "first"))


def test_without_a_reference_standard_only_agreement_is_reported():
    data = {"status": STATUS, "count": "count", "reference_standard": False}
    single = single_spec(PEPE, data=data | {"test": TEST})
    paired = paired_spec(MCCRAY, data=data | {"tests": [TEST, TEST | {"column": "second"}]})
    for spec, table in ((single, single_counts([44, 7, 1, 168])), (paired, paired_counts([9] * 8))):
        result, design = dxtrial.analyze(spec, table), dxtrial.design(spec)
        assert (
            set(result.endpoints) == set(result.accuracy[0]) == {"positive_agreement", "negative_agreement"}
        )
        shown = f"{result} {result.details()} {design} {design.protocol_paragraph()}".lower()
        assert "positive percent agreement" in shown
        assert not [
            word for word in ("sensitivit", "specificit", "predictive", "likelihood") if word in shown
        ]


def test_subgroups_add_up_and_may_lack_a_group():
    data = {"status": STATUS, "tests": [TEST, TEST | {"column": "second"}], "subgroups": ["site"]}
    table = {(1, 1, 1, "a"): 9, (1, 1, 0, "a"): 3, (0, 0, 1, "a"): 4, (1, 1, 0, "b"): 2}
    result = dxtrial.analyze(paired_spec(MCCRAY, data=data), rows(table, "first", "second", "site"))
    a, b = result.subgroups
    assert (a.size.total, b.size.total) == (16, 2)
    assert a.ratios["sensitivity"].estimate == 12 / 9
    assert list(b.ratios) == ["sensitivity"]
    shown = result.details()[-1]
    assert "descriptive" in shown.title
    assert [row[0] for row in shown.rows] == ["a", "a", "b"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"data": {"status": STATUS, "test": UNCLEAR}}, "set analysis.indeterminate_as"),
        ({"analysis": {"indeterminate_as": "positive"}}, "No test has indeterminate"),
        ({"data": {"status": STATUS, "test": TEST, "count": "n", "subject": "id"}}, "no subject ids"),
        ({"data": {"status": STATUS, "test": TEST | {"indeterminate": 0}}}, "read the same"),
        ({"power": 0.04}, "must exceed alpha"),
        (
            {
                "data": {"status": STATUS, "test": TEST, "reference_standard": False},
                "analysis": {"prevalence": 0.1},
            },
            "need a reference standard",
        ),
    ],
)
def test_options_that_do_not_apply_are_refused(keys, message):
    with pytest.raises(dxtrial.SpecError, match=message):
        single_spec(PEPE, **keys)


@pytest.mark.parametrize("spec", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_goes_through_every_command(spec, tmp_path):
    data, trial = SPECS / f"{dxtrial.load_spec(spec).kind}.csv", tmp_path / "trial"
    assert "SIMULATED" in spec.read_text("utf-8").partition("spec_version")[0]
    for command in (
        ("design", spec),
        ("simulate", spec, "--replicates", 200, "--workers", 1),
        ("analyze", spec, data),
        ("run", spec, data, "--trial", trial),
        ("verify", trial),
    ):
        done = run_command(*command)
        assert done.status == 0, done.err
    assert dxtrial.Trial(trial).status().decision != "continue"
    assert "Confidence region" in (trial / "report.html").read_text("utf-8")
