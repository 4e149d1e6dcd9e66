"""When to reorder, and how much: a simulator that draws its own random numbers.

python assets/problems/inventory.py
design-explorer serve --problem assets/problems/inventory.py
"""

import numpy as np

import explorer

DAYS, DAILY_DEMAND = 120, 10
ORDER_COST, HOLDING_COST, LOST_SALE_COST = 60.0, 0.2, 8.0  # an order, a piece a day, a piece


def daily_cost(x: np.ndarray, rng: np.random.Generator) -> float:
    reorder_point, quantity = x
    # Drawn in advance, so that two designs with the same generator meet the same customers.
    demands, delays = rng.poisson(DAILY_DEMAND, DAYS).tolist(), rng.integers(2, 7, DAYS).tolist()
    stock, on_order, cost = reorder_point + quantity * rng.random(), 0.0, 0.0
    arriving = [0.0] * (DAYS + max(delays))
    for day, demand in enumerate(demands):
        stock, on_order = stock + arriving[day], on_order - arriving[day]
        sold = min(stock, demand)
        stock -= sold
        cost += HOLDING_COST * stock + LOST_SALE_COST * (demand - sold)
        if stock + on_order <= reorder_point:
            arriving[day + delays[day]] += quantity
            on_order += quantity
            cost += ORDER_COST
    return cost / DAYS


problem = explorer.Problem.from_function(
    daily_cost,
    [explorer.Variable("reorder point", 0, 150, "pieces"), explorer.Variable("quantity", 10, 250, "pieces")],
    integrality=[True, True],
    noise="rng",
    name="Inventory",
)

if __name__ == "__main__":
    result = explorer.solve("saa", problem, budget=2000, rng=0)
    print(f"Reorder at {result.x[0]:.0f} pieces, {result.x[1]:.0f} at a time.")
    print(f"That costs {result.fun:.2f} ± {result.standard_error:.2f} a day.")
