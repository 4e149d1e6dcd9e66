"""How much stock to order when demand is uncertain: design-explorer run saa assets/problems/newsvendor.py"""

import numpy as np
from scipy import stats

import explorer

COST, PRICE = 3.0, 10.0


def loss(x: np.ndarray, theta: np.ndarray) -> np.ndarray:
    stock, demand = x[:, 0], theta[:, 0]
    return COST * stock - PRICE * np.minimum(stock, demand)


problem = explorer.Problem.from_function(
    loss,
    [explorer.Variable("stock", 0, 300, "pieces")],
    uncertain=[stats.gamma(9, scale=12)],
    vectorized=True,
    name="Newsvendor",
)

if __name__ == "__main__":
    result = explorer.solve("saa", problem, rng=0)
    print(result.x, result.fun)
