"""Columns of numbers, with the spec's rules for limits, infinities and missing values."""

import contextlib
import math
import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dxtrial.core.arrays import Floats
from dxtrial.core.display import count
from dxtrial.core.results import warning
from dxtrial.intake.faults import Problem
from dxtrial.intake.notation import Notation, plain
from dxtrial.intake.table import Cells, number_text
from dxtrial.intake.values import Context, Values
from dxtrial.spec.data import Column, label_key
from dxtrial.spec.text import quoted

_LIMIT = re.compile(r"([<>])=?\s*(.+)")
_INFINITY = re.compile(r"([-+]?)(?:inf|infinity|\u221e)", re.IGNORECASE)
_COMMON_CODES = (-9, -99, -999, -9999)

_NO_NUMBER = Problem(
    "text that is no number", "Correct it or, if it means missing, list it in data.missing_codes."
)
_AMBIGUOUS = Problem(
    "a mark that may be a decimal mark or group thousands", 'Set data.file.decimal to "." or ",".'
)
_OVERFLOW = Problem("a number too large to compute with", "Correct it.")
_NO_LIMIT_RULE = Problem(
    "a value beyond a limit of measurement", "Set data.out_of_range to rank, limit, half_limit or missing."
)
_LIMIT_UNRANKED = Problem(
    "a value beyond a limit of measurement",
    "This analysis needs more than ranks: set data.out_of_range to limit, half_limit or missing.",
)
_NO_HALF = Problem(
    "a lower limit that is not positive", "Half of it is not below it: set data.out_of_range to limit."
)
_NOT_EXACT = Problem("a limit in place of a value", "This column is no marker and needs exact values.")
_NO_INFINITY_RULE = Problem("an infinite value", "Correct it, or set data.infinite to rank or missing.")
_INFINITY_UNRANKED = Problem(
    "an infinite value", "The analysis needs a finite one here: correct it, or set data.infinite to missing."
)
_NUMBERED_LABELS = Problem(
    "a code whose value label is a different number", "Store the measured values themselves, without labels."
)


@dataclass(frozen=True)
class _Limit:
    side: str  # < or >
    value: float


def read_numbers(column: Column, cells: Cells, notation: Notation, context: Context) -> Values:
    return _Reader(column, notation, context).read(cells)


class _Reader:
    def __init__(self, column: Column, notation: Notation, context: Context) -> None:
        self.column, self.notation, self.context = column, notation, context
        self.is_marker = column.minimum is None and not (column.whole or column.tally)
        self.faulty = np.zeros(len(context), dtype=bool)
        self.sides = np.zeros(len(context), dtype=np.int8)  # -1 below its limit, 1 above

    def read(self, cells: Cells) -> Values:
        numbers = np.full(len(self.context), np.nan) if cells.numbers is None else cells.numbers.copy()
        self._read_text(cells, numbers)
        self._check_value_labels(cells, numbers)
        if not self.column.tally:  # 99 subjects are 99 subjects
            codes = [code for code in map(_float_or_nan, self.context.missing) if not math.isnan(code)]
            numbers[np.isin(numbers, codes) & (self.sides == 0)] = np.nan
        values = Values(numbers)
        if not self.column.optional:
            values.gaps["missing"] = np.isnan(numbers) & ~self.faulty
        self._warn_of_codes(values)
        if self.sides.any():
            self._apply_limit_rule(values)
        if np.isinf(numbers).any():
            self._apply_infinity_rule(values)
        self._check_range(numbers)
        numbers += 0.0  # -0.0 is 0
        return values

    def _read_text(self, cells: Cells, numbers: Floats) -> None:
        interpret = lru_cache(maxsize=4096)(self._interpret)
        start = 0
        for block in cells.blocks:
            texts = block.split("\n")
            quick = self._quick(block, len(texts))
            found = np.isfinite(quick)
            numbers[start : start + len(texts)][found] = quick[found]
            for i in np.flatnonzero(~found).tolist():
                if texts[i]:
                    self._store(interpret(texts[i]), texts[i], start + i, numbers)
            start += len(texts)

    def _quick(self, block: str, size: int) -> Floats:
        """The block's ordinary numbers, and NaN for the cells that need a closer look."""
        mark = self.notation.mark
        # Python's float() would take 1_0 for 10.
        if (
            mark in self.notation.doubtful
            or "_" in block
            or (mark == "," and "." in block)
            or len(block) < size
        ):
            return np.full(size, np.nan)
        texts = (block.replace(",", ".") if mark == "," else block).split("\n")
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, texts), np.float64, size)
        return np.fromiter(map(_float_or_nan, texts), np.float64, size)

    def _interpret(self, cell: str) -> float | _Limit | Problem:
        text = plain(cell)
        limit = _LIMIT.fullmatch(text)
        digits = limit[2] if limit else text
        number = self.notation.read(digits)
        if (number is None or limit) and label_key(cell) in self.context.missing:
            return math.nan
        if self.notation.is_ambiguous(digits):
            return _AMBIGUOUS
        if number is not None:
            return _OVERFLOW if math.isinf(number) else _Limit(limit[1], number) if limit else number
        if infinity := _INFINITY.fullmatch(text):
            return float(f"{infinity[1]}inf")
        if self.notation.has_other_mark(digits):
            remedy = f"Write every number with {self.notation.mark!r}, or check data.file.decimal."
            return Problem("the other decimal mark", remedy)
        return _NO_NUMBER

    def _store(self, meaning: float | _Limit | Problem, text: str, index: int, numbers: Floats) -> None:
        if isinstance(meaning, _Limit):
            if not (problem := self._limit_problem(meaning)):
                numbers[index], self.sides[index] = meaning.value, -1 if meaning.side == "<" else 1
                return
            meaning = problem
        if isinstance(meaning, Problem):
            self.faulty[index] = True
            self.context.fault(self.column.name, meaning, index, quoted(text))
        else:
            numbers[index] = meaning

    def _limit_problem(self, limit: _Limit) -> Problem | None:
        rule = self.context.data.out_of_range
        if not self.is_marker:
            return _NOT_EXACT
        if rule == "half_limit" and limit.side == "<" and limit.value <= 0:
            return _NO_HALF
        if rule == "rank" and self.column.scale != "rank":
            return _LIMIT_UNRANKED
        return _NO_LIMIT_RULE if rule == "refuse" else None

    def _apply_limit_rule(self, values: Values) -> None:
        numbers, rule, name = values.numbers, self.context.data.out_of_range, self.column.name
        below, above = self.sides < 0, self.sides > 0
        beyond = below | above
        if rule == "missing":
            numbers[beyond], values.gaps["out of range"] = np.nan, beyond
            return
        values.written = np.full(len(numbers), "", dtype=object)
        for side, where in (("<", below), (">", above)):
            limits, which = np.unique(numbers[where], return_inverse=True)
            values.written[where] = np.array([side + number_text(x) for x in limits.tolist()], object)[which]
        finite = numbers[np.isfinite(numbers)]
        if (numbers[below] > finite.min()).any() or (numbers[above] < finite.max()).any():
            message = (
                f"Column {name!r} has values further out than one of its limits of measurement, "
                f"so their true order is not known. The rule {rule} decided it."
            )
            values.warnings.append(warning("limits_overlap", message))
        if rule == "rank":
            numbers[beyond] = np.nextafter(numbers[beyond], self.sides[beyond] * np.inf)
        elif rule == "half_limit":
            numbers[below] /= 2
        cells = count(int(beyond.sum()), "value")
        message = f"Column {name!r} has {cells} beyond a limit of measurement, read by the rule {rule}."
        values.warnings.append(warning("out_of_range_values", message))

    def _apply_infinity_rule(self, values: Values) -> None:
        numbers, rule, name = values.numbers, self.context.data.infinite, self.column.name
        infinite = np.isinf(numbers)
        if rule == "missing":
            numbers[infinite], values.gaps["infinite"] = np.nan, infinite
            return
        can_rank = self.is_marker and self.column.scale == "rank"
        if rule == "refuse" or not can_rank:
            self.context.faults_at(
                name, _NO_INFINITY_RULE if can_rank else _INFINITY_UNRANKED, infinite, numbers
            )
            numbers[infinite] = np.nan
            return
        finite = numbers[np.isfinite(numbers)]
        low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
        if values.written is None:
            values.written = np.full(len(numbers), "", dtype=object)
        for end, edge in ((-math.inf, low), (math.inf, high)):
            values.written[numbers == end] = str(end)
            numbers[numbers == end] = math.nextafter(edge, end)
        self.context.faults_at(name, _OVERFLOW, np.isinf(numbers))
        message = (
            f"Column {name!r} has {count(int(infinite.sum()), 'infinite value')}, ranked beyond all others."
        )
        values.warnings.append(warning("infinite_values", message))

    def _check_range(self, numbers: Floats) -> None:
        name, minimum = self.column.name, 0 if self.column.tally else self.column.minimum
        if minimum is not None:
            remedy = "Correct it or, if it means missing, list it in data.missing_codes."
            self.context.faults_at(
                name, Problem(f"a value below {minimum:g}", remedy), numbers < minimum, numbers
            )
        if self.column.whole or self.column.tally:
            problem = Problem("a number that is not whole", "Correct it.")
            self.context.faults_at(name, problem, numbers > np.floor(numbers), numbers)

    def _check_value_labels(self, cells: Cells, numbers: Floats) -> None:
        """Stata's `encode` and R's factors store measurements as labels on the codes 1, 2, 3."""
        pairs = ((_float_or_nan(code), _float_or_nan(text)) for code, text in cells.value_labels.items())
        if codes := [code for code, meant in pairs if math.isfinite(meant) and meant != code]:
            self.context.faults_at(self.column.name, _NUMBERED_LABELS, np.isin(numbers, codes), numbers)

    def _warn_of_codes(self, values: Values) -> None:
        negative = values.numbers[(values.numbers < 0) & (self.sides == 0)]
        if self.is_marker and len(negative) and np.isin(negative, _COMMON_CODES).all():
            message = (
                f"Column {self.column.name!r} has {count(len(negative), 'value')} such as "
                f"{negative.min():g} and no other negative one. If these mean missing, list them in "
                "data.missing_codes: they were analysed as measurements."
            )
            values.warnings.append(warning("possible_missing_code", message))


def _float_or_nan(text: str) -> float:
    try:
        return float(text) if text else math.nan
    except ValueError:
        return math.nan
