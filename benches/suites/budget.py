"""Budgets of a long record, and of an ensemble."""

from plumrain import budget

from .memory import with_peak_memory
from .synthetic import sounding_array


@with_peak_memory
class Budget:
    timeout = 180

    def setup(self):
        self.short, self.long = sounding_array(), sounding_array(7300)
        self.time_ensemble()  # so that no timing includes compiling

    def time_ten_years(self):
        budget.diagnose(self.long)

    def time_ensemble(self):
        budget.diagnose(self.short, members=10_000)
