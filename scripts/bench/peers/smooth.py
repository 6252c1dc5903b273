"""Gaussian-process smoothing by scikit-learn, with the kernel and restarts of Libotte et al. (2020)."""
import json
import sys
import time
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

warnings.simplefilter("ignore", ConvergenceWarning)
work = json.load(sys.stdin)
totals = np.array(work["totals"])
days = (np.arange(len(totals)) + work["timeOffset"]).reshape(-1, 1)


def smooth(restarts):
    began = time.process_time()
    regressor = GaussianProcessRegressor(
        ConstantKernel() * Matern(nu=1.5) + DotProduct(),
        alpha=work["noiseVariance"],
        n_restarts_optimizer=restarts,
        random_state=1,
    )
    regressor.fit(days, 100 * totals / totals[-1]).predict(days, return_std=True)
    return {
        "restarts": restarts,
        "milliseconds": 1000 * (time.process_time() - began),
        "logLikelihood": regressor.log_marginal_likelihood_value_,
    }


smooth(0)
print(json.dumps([smooth(50), smooth(0)]))
