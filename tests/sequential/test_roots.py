import math

import pytest

from dxtrial.core.errors import InfeasibleError
from dxtrial.sequential.roots import solve


@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: x**3 - 2, 2 ** (1 / 3)),
        (lambda x: math.atan(x - 500), 500),
        (lambda x: max(min(50 * (x + 7), 1), -1), -7),
    ],
    ids=["curved", "far away", "flat"],
)
def test_a_root_is_found_from_a_poor_start(function, root):
    assert solve(function, 0.0) == pytest.approx(root, rel=1e-10)


def test_no_root_is_an_error():
    with pytest.raises(InfeasibleError):
        solve(lambda x: 1.0, 0.0)
