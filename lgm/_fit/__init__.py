"""A Job, which is a fit under way, and the Fit that it gives."""

from .fit import Fit, job_of
from .job import Job
from .starting import start

__all__ = ["Fit", "Job", "job_of", "start"]
