"""Both models in scikit-learn's hands."""

import pickle

import numpy as np
import pytest
from fitting import BRIEF, SHORT, TABLE, assert_same_fit, chain, deaths
from scipy import stats

import lgm

pytest.importorskip("sklearn")

from sklearn.base import clone, is_classifier
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator
from sklearn.utils.validation import check_is_fitted

TINY = SHORT | BRIEF
# These inputs are refused as they should be, but the check wants scikit-learn's own words or class.
REFUSED = {"check_complex_data", "check_estimators_empty_data_messages", "check_fit2d_1sample"}
REFUSED |= {"check_fit2d_predict1d", "check_n_features_in_after_fitting"}
REFUSED_BY_MIXTURE = {"check_estimators_unfitted"}
ACCEPTED_BY_MIXTURE = {
    "check_classifiers_regression_target",  # fractions can be causes: WHO's codes are such as 1.01
    "check_supervised_y_no_nan",  # NaN marks an unlabelled death, and any other number is a name
    "check_supervised_y_2d",  # a y of one column is read, without scikit-learn's warning class
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("model", "refused", "accepted"),
    [
        (lgm.GraphicalModel(**TINY), REFUSED, set()),
        (
            lgm.CauseMixture(calibrate=False, **TINY),  # the same interface, at a tenth of the cost
            REFUSED | REFUSED_BY_MIXTURE,
            ACCEPTED_BY_MIXTURE,
        ),
    ],
    ids=["graph", "mixture"],
)
@pytest.mark.usefixtures("brief_scoring")
def test_check_estimator(model, refused, accepted):
    results = check_estimator(model, on_fail=None)
    failed = {r["check_name"]: r["exception"] for r in results if r["status"] == "failed"}
    assert failed.keys() <= refused | accepted
    for name in failed.keys() & refused:
        assert isinstance(failed[name].__cause__, lgm.InputError), name
    assert sum(r["status"] == "passed" for r in results) > 30


def test_a_clone_has_the_options_and_none_of_the_results():
    columns = {"a": lgm.Continuous(stats.norm())}
    model = lgm.GraphicalModel(lgm.SpikeSlab(slab_sd=1.0), columns=columns, **TINY).fit(chain(40))
    check_is_fitted(model)
    with pytest.raises(NotFittedError):
        check_is_fitted(twin := clone(model))
    assert_same_fit(twin.fit(chain(40)), model)
    with pytest.raises(lgm.InputError, match="no option 'sweeps'"):
        model.set_params(chains=3, sweeps=5)
    assert model.chains == 1


@pytest.mark.usefixtures("brief_scoring")
def test_a_pickled_mixture_predicts_alike():
    X, _ = deaths(40)
    model = lgm.CauseMixture(table=TABLE, calibrate=False, **TINY).fit(X)
    restored = pickle.loads(pickle.dumps(model))
    np.testing.assert_array_equal(restored.predict_proba(X), model.predict_proba(X))
    assert restored.csmf().equals(model.csmf())


def test_a_pipeline_is_cross_validated():
    X, y = deaths(90)
    answers = FunctionTransformer(lambda frame: frame.drop(columns="id"))
    pipeline = make_pipeline(answers, lgm.CauseMixture(table=TABLE, **TINY))
    assert is_classifier(pipeline)
    scores = cross_val_score(pipeline, X.assign(id=range(90)), y, cv=2, error_score="raise")
    assert scores.min() > 0.7  # the commonest cause has 0.5


@pytest.mark.filterwarnings("ignore:DataFrame._data is deprecated")  # by pandas 2, within NumPy
def test_a_search_sets_options_and_splits_what_goes_with_the_rows():
    X, y = deaths(60)
    wrong = TABLE[::-1].set_axis(TABLE.index)
    model = lgm.CauseMixture(table_sd=0.01, calibrate=False, **TINY)
    search = GridSearchCV(
        model, {"table": [wrong, TABLE]}, scoring="neg_log_loss", cv=2, error_score="raise"
    )
    assert search.fit(X, y, sites=["north", "south"] * 30).best_index_ == 1
