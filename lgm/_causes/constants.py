"""The statistical constants of the scorer and the counting. docs/counting.md uses their symbols."""

import numpy as np

# What the causes look like
INFORMATION = 0.4  # about what one answer tells of its latent mean, as a precision
WORTH_SD = 1.5  # of the log of the deaths that a prior mean is worth, where that is learned
SITE_ROWS = 20  # labelled deaths, at which half of a site's apparent offset is believed
WEIGHT_HERE = 3.0  # of a death coded here, which shows the causes as this population reports them
SHRINKAGE = 0.6  # of the discriminant's covariance toward a multiple of the identity
TELLING_Z = 3.0  # standard errors, at which half of a correlation between answers is believed
MOST_CORRELATION = 0.8  # so that no answer is taken to follow from the others

# A site's way of answering
MIX_ALONE = 0.02  # another mix of causes alone shows a shift of about a fifth of this
OFFSET_VARIANCE = 2.5  # of a latent offset, for each unit of shift
ROUGH_WEIGHT = 0.7  # of the discriminant, in the rough causes that an offset rests on

# The blend
WEIGHTS_IF_DISTRUSTED = 0.3, 0.25  # of the latent model and the discriminant, with no labels
WEIGHT_SD, INTERCEPT_SD = 0.2, 0.5  # of their normal priors
FEW_LABELS = 100  # at so many, half of what rests on having none is gone
USELESS_ERROR = 0.25  # the scores' error at which, with no labels, half of them say nothing true

# The counting
SLIPS = 0.02  # the share of labels that may name any cause, so that no one of them moves the rest
TABLE_WORTH = 1000  # labelled deaths
TELLING_ERROR = 0.01  # the variance of the scores' error at which they are half distrusted
SITE_SDS = np.geomspace(0.05, 2.5, 9)  # the prior sds of a site's tilt, weighed by their evidence
SET_SD = 0.7  # of a stratum's tilt. A learned one would shrink a change in one cause away.
STRETCH = 0.3  # the mean and the sd of the log of a true tilt over what distrusted scores see of it


def distrust(error: float) -> float:
    """From 0 for scores that fit the population, to 1 for those whose `error` is large."""
    return error / (error + TELLING_ERROR)
