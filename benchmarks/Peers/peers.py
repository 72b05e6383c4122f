"""scikit-learn and CVXOPT, driven by ScriptPeers.cs."""
import functools
import os
import sys
import time
import warnings

import cvxopt
import numpy as np
import scipy.sparse
import sklearn
from sklearn.linear_model import Lasso, LogisticRegression, lasso_path
from sklearn.preprocessing import StandardScaler

warnings.simplefilter("ignore")
rows, width = int(sys.argv[1]), int(sys.argv[2])
is_sparse = os.path.getsize("columns.bin") > 0
labels = np.fromfile("labels.bin", np.float32)


@functools.cache
def features(dtype, order):
    values = np.fromfile("values.bin", np.float32).astype(dtype)
    if not is_sparse:
        return np.asarray(values.reshape(rows, width), order=order)
    starts = np.concatenate([[0], np.cumsum(np.fromfile("lengths.bin", np.int32))])
    matrix = scipy.sparse.csr_matrix((values, np.fromfile("columns.bin", np.int32), starts), (rows, width))
    return matrix.tocsc() if order == "F" else matrix


def standardize(x):
    if is_sparse:
        scaler = StandardScaler(with_mean=False).fit(x)
        return scaler.transform(x), np.zeros(width), scaler.scale_
    means = x.mean(axis=0)
    z = x - means
    deviations = np.sqrt(np.einsum("ij,ij->j", z, z) / rows)
    z /= deviations
    return z, means, deviations


def lasso(x, method, tolerance, grid):
    z, means, deviations = standardize(x)
    y = labels.astype(x.dtype)
    if is_sparse:
        model = Lasso(tol=tolerance, max_iter=10**6, warm_start=True, copy_X=False)
        fits = [(model.set_params(alpha=l1).fit(z, y).intercept_, model.coef_.copy()) for l1 in grid]
    else:
        gram = z.T @ z if "gram" in method else False
        centred = y - y.mean()
        _, path, _ = lasso_path(z, centred, alphas=grid, tol=tolerance, max_iter=10**6, precompute=gram,
                                Xy=z.T @ centred if "gram" in method else None, copy_X=False, check_input=False)
        fits = [(y.mean(), weights) for weights in path.T]
    return fits, means, deviations


def liblinear(x, _, tolerance, grid):
    # liblinear penalizes the intercept. A large intercept_scaling makes that negligible.
    z, means, deviations = standardize(x)
    models = (LogisticRegression(penalty="l1", C=1 / (rows * l1), solver="liblinear", tol=tolerance, max_iter=10**4,
                                 intercept_scaling=100).fit(z, labels) for l1 in grid)
    return [(model.intercept_[0], model.coef_[0]) for model in models], means, deviations


def simplex(x, _, tolerance, __):
    y = labels.astype(x.dtype)
    scale = y @ y
    result = cvxopt.solvers.qp(
        cvxopt.matrix(x.T @ x / scale), cvxopt.matrix(-(x.T @ y) / scale),
        cvxopt.spmatrix(-1.0, range(width), range(width)), cvxopt.matrix(0.0, (width, 1)),
        cvxopt.matrix(1.0, (1, width)), cvxopt.matrix(1.0),
        options={"show_progress": False, "abstol": tolerance, "reltol": tolerance, "feastol": tolerance})
    return [(0, np.ravel(result["x"]))], np.zeros(width), np.ones(width)


print(f"scikit-learn {sklearn.__version__}, CVXOPT {cvxopt.__version__}", flush=True)
for line in sys.stdin:
    method, tolerance = line.split()
    fit = simplex if method == "cvxopt" else liblinear if "liblinear" in method else lasso
    x = features(np.float32 if "float32" in method else np.float64, "F" if fit is lasso else "C")
    grid = np.fromfile("grid.bin")
    start = time.perf_counter()
    fits, means, deviations = fit(x, method, float(tolerance), grid)
    seconds = time.perf_counter() - start
    unscaled = [(intercept, np.float64(weights) / deviations) for intercept, weights in fits]
    np.array([[intercept - weights @ means, *weights] for intercept, weights in unscaled]).tofile("models.bin")
    print(seconds, flush=True)
