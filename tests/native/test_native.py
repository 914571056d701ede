import os
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from evoframe import plugin
from evoframe.native import elementary, processor
from evoframe.native.primitives import Stream, fraction, open_stream, random_bits
from evoframe.problems.kernel import Kernel, each_point

PI = Decimal("3.14159265358979323846264338327950288419716939937510582")


def compiled(function, points):
    kernel = Kernel("test", each_point(lambda x, data: function(x[0])), 1)
    return kernel(np.reshape(points, (-1, 1)))


def test_the_generator_gives_splitmix64s_published_output():
    def third(seed):
        rng = open_stream(int(seed))
        random_bits(rng), random_bits(rng)
        return random_bits(rng)

    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    rng = Stream(1234567)
    assert [random_bits(rng) for _ in published] == [word >> 11 for word in published]
    assert compiled(third, [1234567]) == [published[2] >> 11]


@pytest.mark.parametrize("converts", [True, False])
def test_bits_become_the_same_fraction_on_every_processor(converts, monkeypatch):
    monkeypatch.setattr(processor, "converts_vectors", lambda: converts)
    bits = [0, 1, 2, 2**52 - 1, 2**52, 2**52 + 1, 2**53 - 1]
    bits += np.random.default_rng(1).integers(2**53, size=1000).tolist()
    # Reading `converts` makes it another function, so each way is compiled.
    found = compiled(lambda number: fraction(int(number)) + 0 * converts, bits)
    assert [Fraction(value) for value in found] == [Fraction(n, 2**53) for n in bits]


@pytest.mark.parametrize(
    ("draw", "distribution"),
    [
        (plugin.random, stats.uniform()),
        (plugin.signed, stats.uniform(-1, 2)),
        (plugin.normal, stats.norm()),
        (plugin.cauchy, stats.cauchy()),
    ],
)
def test_a_draw_has_its_distribution(draw, distribution):
    streams = [Stream(seed) for seed in range(50)]
    fits = [stats.kstest([draw(rng) for _ in range(500)], distribution.cdf) for rng in streams]
    assert stats.kstest([fit.pvalue for fit in fits], "uniform").pvalue > 0.01


def exact_sine(x):
    turned = (Fraction(x) + Fraction(1, 2)) % 2 - Fraction(1, 2)
    folded = turned if turned <= Fraction(1, 2) else 1 - turned
    term = total = angle = PI * folded.numerator / folded.denominator
    for k in range(1, 25):
        term *= -angle * angle / (2 * k * (2 * k + 1))
        total += term
    return total


RNG = np.random.default_rng(0)
ANY_SIZE = np.r_[
    RNG.uniform(-6, 6, 1500), RNG.normal(size=1500) * 10.0 ** RNG.integers(-20, 18, 1500), 1e300
]
POSITIVE = np.r_[RNG.uniform(0.5, 2, 1500), 10 ** RNG.uniform(-307, 308, 1500)]


@pytest.mark.parametrize(
    ("function", "exact", "points", "bound"),
    [
        (elementary.sin_pi, exact_sine, ANY_SIZE, 1e-15),
        (elementary.sin_pi_squared, lambda x: exact_sine(x) ** 2, ANY_SIZE, 2e-15),
        (elementary.log, lambda x: Decimal(x).ln(), POSITIVE, 1e-15),
        (elementary.exp, lambda x: Decimal(x).exp(), RNG.uniform(-708, 708, 3000), 1e-15),
    ],
)
def test_a_fast_function_keeps_its_stated_error_over_its_whole_range(
    function, exact, points, bound
):
    with localcontext(prec=50):
        for x, value in zip(points, compiled(function, points), strict=True):
            assert abs(Decimal(value) - exact(x)) <= Decimal(bound) * abs(exact(x)), x


def test_a_fast_function_passes_nan_on():
    assert np.isnan(compiled(elementary.sin_pi, [np.nan, np.inf])).all()
    assert np.isnan(compiled(elementary.exp, [np.nan])).all()


PLUGIN = """
import shapes
from evoframe.plugin import operator

@operator
def place(newcomers):
    newcomers[:] = shapes.spot() + {own}
"""
SHAPES = "SCALE = {scale}\ndef spot():\n    return SCALE * {factor}\n"
ASK = """
import sys, evoframe
recipe = evoframe.Recipe.parse("initialize place\\ngenerate copies\\nselect greedy", ["mine.py"])
print(evoframe.Optimizer([(0, 100)], recipe).ask()[0, 0], "numba" in sys.modules)
"""


def test_an_edit_anywhere_is_never_answered_with_stale_code(tmp_path):
    def placed(own, factor, scale):
        (tmp_path / "mine.py").write_text(PLUGIN.format(own=own))
        (tmp_path / "shapes.py").write_text(SHAPES.format(scale=scale, factor=factor))
        return subprocess.check_output(
            [sys.executable, "-B", "-c", ASK], cwd=tmp_path, text=True
        ).split()

    edits = [(1, 2, 3), (2, 2, 3), (2, 4, 3), (2, 4, 5)]
    assert [placed(*edit)[0] for edit in edits] == ["7.0", "8.0", "14.0", "22.0"]
    assert placed(1, 2, 3) == ["7.0", str(sys.platform != "linux")]  # from the cache, without numba


def test_a_damaged_or_unwritable_cache_only_costs_time(tmp_path):
    ask = [
        sys.executable,
        "-c",
        "import evoframe; print(evoframe.get_problem('sphere', 2)([3, 4]))",
    ]

    def started(folder):
        return subprocess.Popen(
            ask, env=os.environ | {"EVOFRAME_CACHE": str(folder)}, stdout=subprocess.PIPE, text=True
        )

    for process in [started(tmp_path), started(tmp_path)]:  # two at once
        assert process.communicate()[0] == "25.0\n"
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:-200] + bytes(200))
    for process in [started(tmp_path), started(entry / "not a folder")]:
        assert process.communicate()[0] == "25.0\n"
