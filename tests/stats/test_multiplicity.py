import numpy as np
from scipy.stats import false_discovery_control

from gcops_lib.stats.multiplicity import qvalues


def test_qvalues_equal_scipys_with_ties_and_leave_out_missing_tests():
    rng = np.random.default_rng(0)
    p = (rng.random((12, 9)) ** 3).round(2)
    p[rng.random(p.shape) < 0.2] = np.nan
    q, made = qvalues(p), ~np.isnan(p)
    np.testing.assert_allclose(q[made], false_discovery_control(p[made]))
    assert np.isnan(q[~made]).all()


def test_no_tests_give_no_qvalues():
    assert qvalues([]).shape == (0,)
    assert np.isnan(qvalues([np.nan, np.nan])).all()
