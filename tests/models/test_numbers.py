import numpy as np
import pytest

from models.uncertainty.numbers import Normal, Triangle, Uncertain


def test_expected_value_and_interval():
    triangle = Triangle(2, 4, 10)
    assert triangle.expected == 5
    assert (triangle.at_feasibility(0), triangle.at_feasibility(1)) == (3, 7)


def test_changing_family_keeps_mean_and_variance():
    normal = Triangle(2, 4, 10).as_normal()
    assert (normal.mean, normal.sd**2) == pytest.approx((16 / 3, (4 + 16 + 100 - 8 - 20 - 40) / 18))
    back = Normal(50, 3).as_triangle().as_normal()
    assert (back.mean, back.sd) == pytest.approx((50, 3))


def test_nothing_goes_below_zero():
    assert Normal(1, 5).as_triangle().low == 0
    assert Normal(1, 5).quantile(0.1) == 0


@pytest.mark.parametrize("number", [7.0, Triangle(2, 4, 10), Normal(50, 3)])
def test_draws_have_the_stated_moments(number):
    uncertain = Uncertain.of(number)
    draws = uncertain.draw(np.random.default_rng(0), 50_000)
    assert (draws.mean(), draws.std()) == pytest.approx(
        (uncertain.normal.mean, uncertain.normal.sd), rel=0.02
    )


def test_a_past_due_date_is_not_drawn_as_minute_0():
    drawn = Uncertain.of(Normal(-100, 5)).draw(np.random.default_rng(0), 100)
    assert -100 <= drawn.min() < drawn.max() < -70
