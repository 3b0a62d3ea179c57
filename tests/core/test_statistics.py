import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from plumrain import PlumrainWarning
from plumrain._core import regression
from plumrain._core.scores import correlation


@pytest.fixture
def design():
    return sm.add_constant(np.random.default_rng(0).normal(size=(400, 2)))


def test_correlation_is_scipys_over_the_known_pairs():
    first, second = np.random.default_rng(1).normal(size=(2, 4, 30))
    first[:, :3] = second[0, -2:] = np.nan
    expected = [stats.pearsonr(row[3:-2], second[0, 3:-2]).statistic for row in first]
    assert_allclose(correlation(first, second[0]), expected, rtol=1e-12)


@pytest.mark.parametrize("first", [[0.1, 0.1, 0.1], [1, 2, np.nan], [np.nan] * 3])
def test_a_constant_or_two_pairs_have_no_correlation(first):
    assert np.isnan(correlation(first, [1, 2, 4]))


def test_logistic_is_statsmodels(design):
    event = np.random.default_rng(2).random(400) < regression.chance_of(design @ [0.3, 1, -2])
    fit = regression.logistic(design, event, np.ones(400), np.zeros(3))
    assert fit.converged
    assert_allclose(fit.coefficients, sm.Logit(event, design).fit(disp=0).params, rtol=1e-7)


def test_poisson_is_statsmodels(design):
    amount = np.random.default_rng(3).poisson(np.exp(design @ [1, 0.5, -1])).astype(float)
    fit = regression.poisson(design, amount, np.zeros(3), np.zeros(3))
    assert fit.converged
    assert_allclose(fit.coefficients, sm.Poisson(amount, design).fit(disp=0).params, rtol=1e-7)


def test_least_absolute_is_the_median_regression(design):
    values = design @ [30, 5, -2] + np.random.default_rng(4).exponential(10, 400)
    fit = regression.least_absolute(design, values, resolution=0.01)
    assert fit.converged
    assert_allclose(fit.coefficients, sm.QuantReg(values, design).fit(0.5).params, atol=0.1)


def test_a_fit_that_runs_away_says_so():
    fit = regression.iterate(lambda coefficients: np.ones(1), np.zeros(1), 1e-9, 20)
    assert not fit.converged
    with pytest.warns(PlumrainWarning, match="the fit of the size did not converge"):
        fit.checked("the size")
