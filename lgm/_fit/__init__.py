"""A Job, which is a fit under way, and the Fit that it gives."""

from .fit import Fit, Job
from .starting import start

__all__ = ["Fit", "Job", "start"]
