"""Write gauge.csv, a SIMULATED gauge study: python examples/simulate_gauge.py > examples/gauge.csv

Eight operators measure the width and the height of 30 parts four times each, in millimetres.
Parts are skewed, as they are when a tool wears. Every other effect is normal.
"""

import numpy as np

PARTS, OPERATORS, TRIALS = 30, 8, 4
NOMINAL = np.array([25.0, 12.0])
# Each stratum's shape, its standard deviation in both responses, and their correlation.
STRATA = {
    "part": ((PARTS, 1, 1), 0.20, 0.7),
    "operator": ((1, OPERATORS, 1), 0.06, 0.5),
    "part:operator": ((PARTS, OPERATORS, 1), 0.04, 0.0),
    "residual": ((PARTS, OPERATORS, TRIALS), 0.05, 0.2),
}


def main() -> None:
    random = np.random.RandomState(1)  # NumPy never changes this generator's stream
    values = NOMINAL
    for name, (shape, sd, correlation) in STRATA.items():
        size = (*shape, 2)
        draws = random.exponential(size=size) - 1 if name == "part" else random.normal(size=size)
        values = values + sd * draws @ np.linalg.cholesky([[1, correlation], [correlation, 1]]).T

    print("Simulated gauge study. Not real measurements: see simulate_gauge.py.")
    print("part,operator,width,height")
    for part, operator, trial in np.ndindex(PARTS, OPERATORS, TRIALS):
        width, height = values[part, operator, trial]
        print(f"P{part + 1:02},{'ABCDEFGH'[operator]},{width:.3f},{height:.3f}")


if __name__ == "__main__":
    main()
