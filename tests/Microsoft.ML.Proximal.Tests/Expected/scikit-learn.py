"""Writes scikit-learn.json. Run it from this folder: python3 scikit-learn.py"""
import json

import numpy as np
import sklearn
from sklearn.linear_model import ElasticNet, LogisticRegression, PoissonRegressor, Ridge


def weights(name, model, label=lambda y: y):
    table = np.loadtxt(f"../../../data/{name}.csv", np.float32, delimiter=",", skiprows=1).astype(np.float64)
    return {"weights": model.fit(table[:, :-1], label(table[:, -1])).coef_.ravel().tolist()}


with open("scikit-learn.json", "w") as file:
    json.dump({
        "version": sklearn.__version__,
        "elastic-net": weights("diabetes", ElasticNet(alpha=2, l1_ratio=0.4, tol=1e-14, max_iter=10**6)),
        "ridge": weights("diabetes", Ridge(alpha=100)),
        "logistic": weights("quine", LogisticRegression(penalty="elasticnet", C=0.5, l1_ratio=0.4, solver="saga", tol=1e-12,
                                                        max_iter=10**6, random_state=0), lambda days: days > 10),
        "liblinear": weights("quine", LogisticRegression(C=0.5, solver="liblinear", tol=1e-12), lambda days: days > 10),
        "poisson": weights("quine", PoissonRegressor(alpha=0.5, tol=1e-12, max_iter=10**4)),
    }, file, indent=1)
    file.write("\n")
