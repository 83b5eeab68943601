import math

import pytest

from dxtrial.core.display import Chart, Table
from dxtrial.kinds.monitoring import Monitor, MonitoredDesign, Scale
from dxtrial.kinds.results import SampleSize
from dxtrial.sequential import plan
from tests.kinds.monitoring.trials import EVEN, LATE, PLANNED, monitor
from tests.sequential.rules import simpson_exits


def design(rule, effect=0.3, size=PLANNED, **options):
    fields = rule.design(size, Scale(0.0, effect, 0.1), **options)
    return MonitoredDesign(kind="plain", spec_sha256="", **fields)


def test_power_and_expected_size():
    rule = monitor(3, LATE, EVEN)
    found = design(rule, before=50)
    more = found.monitoring
    for mean, total in ((0, more.expected_total_null), (3, more.expected_total_planned)):
        chances = simpson_exits(plan(rule.rule).gates, mean)
        assert total == pytest.approx(50 + chances.sum(axis=0) @ [90, 180, 270], abs=1e-4)
    assert found.power == pytest.approx(chances[0].sum(), abs=1e-7)
    assert found.power == pytest.approx(rule.power_at(3))
    assert [look.planned.reject for look in more.looks] == pytest.approx(chances[:2].sum(axis=0), abs=1e-7)
    assert sum(look.null.reject + look.null.no_reject for look in more.looks) == pytest.approx(1)


def test_the_drift_gives_the_power():
    rule = monitor()
    assert (rule.power_at(-rule.drift), rule.drift_for(0.8)) == pytest.approx((0.8, rule.drift))


def test_bounds_on_the_scale_of_the_effect():
    bounds = design(monitor()).monitoring.looks[0].effect_bounds
    assert (bounds.efficacy, -bounds.efficacy_lower) == pytest.approx([2.3939798 * 0.1 * math.sqrt(3)] * 2)


def test_an_effect_below_the_null_is_the_mirror_image():
    above, below = (design(monitor(), effect) for effect in (0.3, -0.3))
    assert below.power == above.power
    assert [(-p.effect, p.power) for p in below.monitoring.curve] == [
        (p.effect, p.power) for p in above.monitoring.curve
    ]
    assert (above.monitoring.curve[0].power, above.monitoring.curve[-1].effect) == pytest.approx(
        (0.025, 0.45)
    )


def test_looks_that_fall_on_the_same_subjects_are_warned_of():
    assert monitor(20).cautions(SampleSize(total=20)) == ()
    (text,) = monitor([0.5, 0.999, 1]).cautions(PLANNED)
    assert text.startswith("looks_merge: Look 2 of 3 already needs the whole maximum of 90 cases")


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (Monitor.of(None, alpha=0.05, sides=2, power=0.8), "analysed once"),
        (
            monitor(),
            "3 equally spaced analyses. The type I error is spent by the power function with exponent 1",
        ),
        (monitor([0.4, 0.7, 1], LATE), "at 40%, 70% and 100% of the maximum"),
        (monitor(3, {"spending": "pocock", "skip": [1]}), "Pocock type, except at analysis 1."),
        (monitor(2, {"spending": "custom", "cumulative": [0.2, 1]}), "cumulative shares 0.2 and 1"),
        (
            monitor(3, {"boundary": "wang_tsiatis", "parameter": 0.25}),
            "Wang-Tsiatis boundary with Delta 0.25",
        ),
        (monitor(3, {"boundary": "triangular"}), "whose futility boundary is binding"),
        (
            monitor(2, {"spending": "at_end"}, {"z": [0]}, sides=1),
            "non-binding futility bound lies at z = 0.",
        ),
        (monitor(3, LATE, {**EVEN, "binding": True}), "A binding futility wedge spends the type II error"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_rule_can_be_told_and_shown(rule, words):
    found = design(rule)
    assert words in found.monitoring_sentence()
    for item in [*found.boundary_items(), *found.monitoring_details()]:
        if isinstance(item, Table):
            assert len(item.formatted()) >= rule.count
        elif isinstance(item, Chart):
            assert all(len(series.x) == len(series.y) for series in item.series)
