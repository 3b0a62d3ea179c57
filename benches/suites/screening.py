"""Screening regression and the polynomial expansion."""

import numpy as np

from plumrain.screening import ScreeningRegression, expand

from .memory import with_peak_memory


def sample(cases):
    random = np.random.default_rng(0)
    X = random.normal(size=(cases, 8))
    return X, X[:, 0] * X[:, 1] + X[:, 2] ** 3 + random.normal(size=cases)


@with_peak_memory
class Screening:
    """Time should grow in step with the cases, and memory hardly at all."""

    params = [2_000, 100_000, 1_000_000]
    param_names = ["cases"]
    timeout = 180

    def setup(self, cases):
        self.X, self.y = sample(cases)
        self.model = ScreeningRegression(min_pcr=0, max_terms=10).fit(self.X[:500], self.y[:500])
        self.model.predict(self.X[:1])

    def time_fit(self, cases):
        self.model.fit(self.X, self.y)

    def time_cross_validate(self, cases):
        ScreeningRegression(stop="cv", direction="stepwise").fit(self.X, self.y)

    def time_predict(self, cases):
        self.model.predict(self.X)


@with_peak_memory
class Expansion:
    def setup(self):
        self.X = sample(20_000)[0]
        expand(self.X[:1])

    def time_expand(self):
        expand(self.X)
