"""Golden masters of every spec in specs/. They show that nothing changed, not that it is right."""

import html
import re

import numpy as np
import pandas as pd
import pytest

import dxtrial
from tests.support import EXAMPLES, example_data

# Above the last-digit differences between processors, which iterative fits magnify.
TOLERANCE = {"rtol": 1e-7, "atol": 1e-10}
LONG_LIST = 12
RECORDED_DRAWS = [0.125730221, 1.019597101, 271, 275, 625]
NUMBER = re.compile(r"(-?\d[\d,]*\.\d+(?:e[-+]?\d+)?)")

each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem, scope="module")


@pytest.fixture(scope="module")
def trial(path, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("getpass.getuser", lambda: "statistician")
        folder = tmp_path_factory.mktemp("golden") / "trial"
        return dxtrial.Trial.run(path, example_data(path), folder=folder, final=True)


def numbers(value, key=""):
    """Every number under its key. A curve stands as its length and mean."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from numbers(inner, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        if len(value) > LONG_LIST and all(isinstance(inner, int | float) for inner in value):
            yield from numbers({"length": len(value), "mean": float(np.mean(value))}, key)
        else:
            for index, inner in enumerate(value):
                yield from numbers(inner, f"{key}[{index}]")
    elif isinstance(value, int | float):
        yield key, float(value)


def check_numbers(regression, value, name):
    frame = pd.DataFrame(list(numbers(value)), columns=["key", "value"]).astype({"key": object})
    regression.check(frame, basename=name, default_tolerance=TOLERANCE)


def words_of(report):
    """The page as a reader sees it, without its plots, times and hashes."""
    body = re.sub(r"<(svg|head)\b.*?</\1>", "", report.html(), flags=re.DOTALL)
    body = re.sub(r"</t[dh]><t[dh][^>]*>", " | ", re.sub(r"</(tr|h3|table)>", "\n", body))
    text = html.unescape(re.sub(r"<[^>]+>", "", body)).replace(dxtrial.__version__, "VERSION")
    text = re.sub(r"\b[0-9a-f]{64}\b", "HASH", re.sub(r"\d{4}-\d\d-\d\d.\d\d:\d\d:\d\dZ?", "TIME", text))
    return "".join(f"{line.strip()}\n" for line in text.splitlines() if line.strip())


def same_but_for_rounding(obtained, expected):
    ours, theirs = (path.read_text(encoding="utf-8") for path in (obtained, expected))
    assert NUMBER.sub("#", ours) == NUMBER.sub("#", theirs)
    for new, old in zip(NUMBER.findall(ours), NUMBER.findall(theirs), strict=True):
        digits, _, exponent = old.partition("e")
        unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
        assert float(new.replace(",", "")) == pytest.approx(float(old.replace(",", "")), abs=1.01 * unit)


@each_example
def test_design(path, dataframe_regression):
    check_numbers(dataframe_regression, dxtrial.design(path).to_dict(), f"{path.stem}-design")


@each_example
def test_looks(path, trial, dataframe_regression):
    check_numbers(dataframe_regression, trial.status().to_dict()["looks"], f"{path.stem}-looks")


@each_example
def test_simulation(path, dataframe_regression):
    rng = np.random.default_rng(0)
    drawn = [rng.normal(), rng.exponential(), rng.binomial(900, 0.3), *rng.multinomial(900, [0.3, 0.7])]
    if drawn != pytest.approx(RECORDED_DRAWS):
        pytest.skip("this NumPy draws other numbers from a seed than the one that recorded the masters")
    result = dxtrial.simulate(path, replicates=40, workers=1)
    check_numbers(dataframe_regression, result.to_dict()["scenarios"], f"{path.stem}-simulation")


@each_example
@pytest.mark.parametrize("which", ["design", "closed", "open"])
def test_report_text(path, trial, which, file_regression):
    report = trial.report(design=which == "design", open=which == "open")
    file_regression.check(
        words_of(report),
        basename=f"{path.stem}-{which}",
        encoding="utf-8",
        check_fn=same_but_for_rounding,
    )
