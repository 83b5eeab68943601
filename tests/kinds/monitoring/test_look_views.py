import pytest

from dxtrial.core.display import Chart, Table
from tests.kinds.monitoring.trials import EVEN, LATE, PlainLook, Trial, monitor


@pytest.mark.parametrize(
    ("path", "sentence"),
    [
        (
            [1.0],
            "Continue: look 1 crossed no boundary, so enrol 30 more cases and 60 more controls for look 2, "
            "and at most 60 more cases and 120 more controls in all.",
        ),
        (
            [1.0, 1.0],
            "Continue: look 2 crossed no boundary, so enrol 30 more cases and 60 more controls for the final "
            "look, at 90 cases and 180 controls.",
        ),
        ([1.0, -2.5], "Stop and reject the null hypothesis at look 2: the effect is below its null value."),
        ([1.0, 1.0, 1.0], "The trial has ended at look 3 without rejecting the null hypothesis."),
    ],
)
def test_a_look_ends_in_a_plain_sentence(path, sentence):
    assert Trial(monitor()).run(*path).summary()[-1].text == sentence


def test_an_interim_look_shows_its_bounds_interval_and_conditional_power():
    text = " ".join(str(Trial(monitor()).look(1.0)).split())
    assert "Reject at z >= 2.3940 or <= -2.3940 (estimate >= 0.4371 or <= -0.4371)" in text
    assert "Repeated 95% interval -0.2545 to 0.6197" in text
    assert "Conditional power, either direction" in text
    assert "under the planned effect" in text
    assert "Final inference" not in text


@pytest.mark.parametrize(
    ("futility", "path", "words"),
    [
        (None, [3.0], "so the two are the same"),
        (None, [1.0, 3.0], "estimate is median-unbiased"),
        (None, [1.0, 9.0], "Report the other too"),
        (EVEN, [1.0, 3.0], "estimate is nearly median-unbiased"),
    ],
)
def test_the_final_inference_says_what_it_is(futility, path, words):
    assert words in " ".join(str(Trial(monitor(futility=futility)).run(*path)).split())


def test_the_course_of_a_trial():
    trial = Trial(monitor(3, LATE, EVEN))
    trial.run(None, 1.5, 2.5)
    items = PlainLook.course(trial.looks)
    looks, estimates, final = (item for item in items if isinstance(item, Table))
    assert looks.headings[4:7] == ["z", "Reject if |z| >=", "Futile if |z| <="]
    assert [row[4] for row in looks.formatted()] == ["-", "1.5000", "2.5000"]
    assert [row[3] == "-" for row in estimates.formatted()] == [True, False, True]
    assert estimates.rows[-1][-1] == ">= 0.2101 or <= -0.2101"  # 1.9930 / sqrt(90)
    assert final.rows[0][-1] == trial.looks[-1].adjusted.p_value
    (chart,) = (item for item in items if isinstance(item, Chart))
    assert (chart.series[0].x, chart.series[0].y, len(chart.series)) == ([30, 60, 90], [None, 1.5, 2.5], 5)


@pytest.mark.parametrize("z", [2.5, 0.5, None])
def test_a_trial_with_one_look_shows_its_result_once(z):
    found = Trial(monitor(1)).look(z)
    assert not any(words in str(found) for words in ("Repeated", "Final inference"))
    assert [item.title for item in PlainLook.course([found]) if isinstance(item, Table)] == ["Looks"]
