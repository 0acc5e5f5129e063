"""Principal components."""

import numpy as np
from files import fields
from sklearn.decomposition import PCA

from hyperloom.algorithms.features.pca import pca
from hyperloom.algorithms.graph.compute import read
from hyperloom.algorithms.graph.layer import from_array


def test_pca_agrees_with_scikit_learn():
    values = fields()[0]
    ours = read(pca(from_array(values), components=3)).values.reshape(-1, 3)
    theirs = PCA(3, svd_solver="full").fit_transform(values.reshape(-1, 12).astype(float))
    np.testing.assert_allclose(np.abs(ours), np.abs(theirs), atol=0.05)
