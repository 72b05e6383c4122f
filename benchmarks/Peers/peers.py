"""The peers in Python, driven by ScriptPeers.cs. One process serves one library on one problem."""
import functools
import importlib
import os
import sys
import time
import warnings

import numpy as np
import scipy.sparse

warnings.simplefilter("ignore")
rows, width = int(sys.argv[1]), int(sys.argv[2])
is_logistic = sys.argv[3] == "Logistic"
library_name = sys.argv[4]
is_sparse = os.path.getsize("columns.bin") > 0
labels = np.fromfile("labels.bin", np.float32)
MANY_STEPS = 10**6


@functools.cache
def features(dtype, order):
    values = np.fromfile("values.bin", np.float32).astype(dtype)
    if not is_sparse:
        return np.asarray(values.reshape(rows, width), order=order)
    starts = np.concatenate([[0], np.cumsum(np.fromfile("lengths.bin", np.int32))]).astype(np.int32)
    matrix = scipy.sparse.csr_matrix((values, np.fromfile("columns.bin", np.int32), starts), (rows, width))
    return matrix.tocsc() if order == "F" else matrix


def standardize(x):
    if is_sparse:
        from sklearn.preprocessing import StandardScaler
        scaler = StandardScaler(with_mean=False).fit(x)
        return scaler.transform(x), np.zeros(x.shape[1]), scaler.scale_
    means = x.mean(axis=0)
    z = x - means
    deviations = np.sqrt(np.einsum("ij,ij->j", z, z) / x.shape[0])
    z /= deviations
    return z, means, deviations


def warm_path(model, z, y, grid):
    """Fits an estimator in the style of scikit-learn's at each penalty, from the last one's solution."""
    def fit(l1):
        model.set_params(alpha=l1).fit(z, y)
        return np.ravel(model.intercept_)[0], np.ravel(model.coef_).copy()
    return [fit(l1) for l1 in grid]


# Each of these takes standardized features, and returns the intercept and the weights at each penalty.

def fit_sklearn(z, y, method, tolerance, grid):
    from sklearn.linear_model import Lasso, LogisticRegression, lasso_path
    if is_logistic:
        # liblinear penalizes the intercept. A large intercept_scaling makes that negligible.
        models = (LogisticRegression(penalty="l1", C=1 / (rows * l1), solver="liblinear", tol=tolerance, max_iter=10**4,
                                     intercept_scaling=100).fit(z, y) for l1 in grid)
        return [(model.intercept_[0], model.coef_[0]) for model in models]
    if is_sparse:
        return warm_path(Lasso(tol=tolerance, max_iter=MANY_STEPS, warm_start=True, copy_X=False), z, y, grid)
    centred = y - y.mean()
    gram, products = (z.T @ z, z.T @ centred) if "gram" in method else (False, None)
    _, path, _ = lasso_path(z, centred, alphas=grid, tol=tolerance, max_iter=MANY_STEPS, precompute=gram, Xy=products,
                            copy_X=False, check_input=False)
    return [(y.mean(), weights) for weights in path.T]


def fit_adelie(z, y, _, tolerance, grid):
    glm = {"Squared": library.glm.gaussian, "Logistic": library.glm.binomial, "Poisson": library.glm.poisson}[sys.argv[3]]
    threads = os.cpu_count()
    matrix = (library.matrix.sparse if is_sparse else library.matrix.dense)(z, n_threads=threads)
    state = library.grpnet(matrix, glm(y), lmda_path=grid.astype(z.dtype), tol=tolerance, irls_tol=tolerance, adev_tol=1,
                           early_exit=False, n_threads=threads, progress_bar=False)
    return list(zip(state.intercepts, state.betas.toarray()))


def fit_skglm(z, y, _, tolerance, grid):
    estimator = library.SparseLogisticRegression if is_logistic else library.Lasso
    return warm_path(estimator(tol=tolerance, max_iter=1000, warm_start=True), z, y, grid)


def fit_celer(z, y, _, tolerance, grid):
    if is_sparse:
        return warm_path(library.Lasso(tol=tolerance, max_iter=1000, warm_start=True), z, y, grid)
    _, path, _ = library.celer_path(z, y - y.mean(), "lasso", alphas=grid.astype(z.dtype), tol=tolerance, max_iter=1000, prune=True)
    return [(y.mean(), weights) for weights in path.T]


def fit_glum(z, y, _, tolerance, grid):
    family = {"Squared": "normal", "Logistic": "binomial", "Poisson": "poisson"}[sys.argv[3]]
    model = library.GeneralizedLinearRegressor(
        family=family, l1_ratio=1, gradient_tol=tolerance, max_iter=1000, warm_start=True, copy_X=False)
    return warm_path(model, z, y, grid)


def fit_cvxopt(x, y, _, tolerance, __):
    scale = y @ y
    result = library.solvers.qp(
        library.matrix(x.T @ x / scale), library.matrix(-(x.T @ y) / scale),
        library.spmatrix(-1.0, range(width), range(width)), library.matrix(0.0, (width, 1)),
        library.matrix(1.0, (1, width)), library.matrix(1.0),
        options={"show_progress": False, "abstol": tolerance, "reltol": tolerance, "feastol": tolerance})
    return [(0, np.ravel(result["x"]))]


def answer(method, tolerance):
    """Fits the penalties in grid.bin, writes the models in the features' own units, and returns the seconds."""
    by_rows = library_name == "cvxopt" or (library_name == "sklearn" and is_logistic)
    x = features(np.float32 if "float32" in method else np.float64, "C" if by_rows else "F")
    grid = np.fromfile("grid.bin")
    start = time.perf_counter()
    z, means, deviations = (x, np.zeros(width), np.ones(width)) if library_name == "cvxopt" else standardize(x)
    fits = globals()["fit_" + library_name](z, labels.astype(x.dtype), method, tolerance, grid)
    seconds = time.perf_counter() - start
    unscaled = [(intercept, np.float64(weights) / deviations) for intercept, weights in fits]
    np.array([[intercept - weights @ means, *weights] for intercept, weights in unscaled]).tofile("models.bin")
    return seconds


try:
    library = importlib.import_module(library_name)
except ImportError:
    print("absent", flush=True)
    sys.exit()

if library_name == "skglm":
    # Numba compiles on first use, which is not to be timed.
    fit_skglm(standardize(features(np.float64, "F")[:, :50])[0], labels.astype(np.float64), "", 1e-3, [1e-2, 1e-3])

print(library_name, library.__version__, flush=True)
for line in sys.stdin:
    words = line.split()
    print(answer(words[0], float(words[1])), flush=True)
