"""Simulate blocks.csv: nine varieties in a triple lattice, which has nine blocks of three plots.

The block variance is 4 and the plot variance is 1, so the true ratio is 4.

    python examples/blocks.py > examples/blocks.csv
"""

import random

generator = random.Random(1955)
means = [generator.gauss(30, 3) for _ in range(9)]

print("rep,block,variety,simulated_yield")
for rep, (across, down) in {"I": (1, 0), "II": (0, 1), "III": (1, 1)}.items():
    for block in range(3):
        effect = generator.gauss(0, 2)
        for variety, mean in enumerate(means):
            if (across * (variety // 3) + down * variety) % 3 == block:
                value = mean + effect + generator.gauss(0, 1)
                print(f"{rep},{block + 1},V{variety + 1},{value:.1f}")
