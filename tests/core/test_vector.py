"""The vector kernels against SciPy and NumPy, on every instruction set that this CPU has.

Sizes: 1,000 intervals a test, with bounds out to 1e8 and widths down to 1e-12.
Pass rule: points within 1e-9, log masses within 1e-9 or a relative 1e-12. Rounding costs a narrow
interval's log mass about 1e-15 / width, and the narrow tests allow for that.
"""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import log_ndtr, ndtri_exp
from scipy.stats import norm, truncnorm

from lgm._core import vector
from lgm._core.rng import Random

SIZE = 1000


@pytest.fixture
def truncate(kernels):
    return vector.truncated_normal


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def check(found, lower, upper, share):
    point, log_mass = found
    assert np.all((lower <= point) & (point <= upper))
    assert_allclose(point, truncnorm.isf(share, lower, upper), rtol=1e-12, atol=1e-9)
    near, far = np.maximum(lower, -upper), np.maximum(upper, -lower)
    expected = log_ndtr(-near) + np.log(-np.expm1(log_ndtr(-far) - log_ndtr(-near)))
    assert_allclose(log_mass, expected, rtol=1e-12, atol=1e-9)


@pytest.mark.parametrize("span", [(-1e3, -8), (-8, 8), (8, 29), (29, 40), (40, 1e3), (1e3, 1e5)])
def test_half_lines(truncate, rng, span):
    lower, upper, share = rng.uniform(*span, SIZE), np.full(SIZE, np.inf), rng.random(SIZE)
    check(truncate(lower, None, share), lower, upper, share)
    check(truncate(lower, upper, share), lower, upper, share)
    check(truncate(-upper, -lower, share), -upper, -lower, share)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("span", [(0, 3), (3, 29), (29, 40), (40, 2e3)])
def test_intervals(truncate, rng, span, side):
    middle, reach = side * rng.uniform(*span, SIZE), 10 ** rng.uniform(-3, 1, SIZE)
    lower, upper, share = middle - reach, middle + reach, rng.random(SIZE)
    check(truncate(lower, upper, share), lower, upper, share)


def test_the_whole_line(truncate, rng):
    upper, share = np.full(SIZE, np.inf), rng.random(SIZE)
    check(truncate(-upper, upper, share), -upper, upper, share)
    check(truncate(np.full(SIZE, -1e100), None, share), -upper, upper, share)


@pytest.mark.parametrize("width", [1e-5, 1e-8, 1e-12])
def test_narrow_intervals(truncate, rng, width):
    lower, share = rng.uniform(-50, 50, SIZE), rng.random(SIZE)
    upper = lower + width
    point, log_mass = truncate(lower, upper, share)
    assert np.all((lower <= point) & (point <= upper))
    assert_allclose(point, upper - share * width, rtol=0, atol=1e-9)
    expected = norm.logpdf((lower + upper) / 2) + np.log(upper - lower)
    assert_allclose(log_mass, expected, rtol=0, atol=1e-7 + 2e-14 / width)


def test_a_very_far_bound(truncate, rng):
    lower, share = 10 ** rng.uniform(5, 8, SIZE), rng.random(SIZE)
    point, log_mass = truncate(lower, None, share)
    assert_allclose(point, lower - np.log(share) / lower, rtol=1e-15)
    assert_allclose(log_mass, log_ndtr(-lower), rtol=1e-14)


def test_tiny_shares(truncate, rng):
    lower, share = rng.uniform(-10, 50, SIZE), 10 ** rng.uniform(-60, -1, SIZE)
    expected = -ndtri_exp(np.log(share) + log_ndtr(-lower))
    assert_allclose(truncate(lower, None, share)[0], expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("share", [0.0, 1.0])
@pytest.mark.parametrize("width", [None, 0.0, 1.0, np.inf])
def test_the_ends_give_finite_points(truncate, share, width):
    lower = np.linspace(-60, 60, SIZE)
    upper = None if width is None else lower + width
    point, log_mass = truncate(lower, upper, np.full(SIZE, share))
    assert np.isfinite([point, log_mass]).all()
    assert np.all((lower <= point) & (point <= (np.inf if upper is None else upper)))


@pytest.mark.parametrize("size", [1, 3, 127, 128, 129])
def test_lengths_around_a_chunk(truncate, rng, size):
    lower, share = rng.uniform(-50, 50, size), rng.random(size)
    check(truncate(lower, lower + 1, share), lower, lower + 1, share)


@pytest.mark.parametrize("size", [48, 49, 55, SIZE])
def test_uniforms_are_eight_of_numpys_generators_in_turn(kernels, size):
    streams = []
    for seeds in np.random.SFC64(1).random_raw((3, 8)).T:
        bits = np.random.SFC64()
        bits.state = bits.state | {"state": {"state": np.append(seeds, np.uint64(0))}}
        streams.append(bits.random_raw(size))
    expected = ((np.column_stack(streams).ravel()[:size] >> 12) + 0.5) / 2**52
    found = np.full(size + 8, -1.0)
    Random(np.random.SFC64(1)).uniforms(found[:size])
    assert np.array_equal(found, np.append(expected, [-1] * 8))


def test_each_call_for_uniforms_is_seeded_afresh(kernels):
    random, calls = Random(np.random.SFC64(2)), np.empty((20_000, 48))
    for call in calls:
        random.uniforms(call)
    error = len(calls) ** -0.5
    assert np.abs(calls.mean(axis=0) - 0.5).max() < 5 * error / 12**0.5
    within_and_between = np.corrcoef(np.hstack([calls[1:], calls[:-1]]).T)
    assert np.abs(np.tril(within_and_between, -1)).max() < 5 * error


def test_the_portable_kernels_can_be_forced():
    code = "from lgm._core import vector; print(vector.instruction_set())"
    environment = {**os.environ, "LGM_PORTABLE": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output.strip() == "portable"
