"""Draw the tutorial's picture: the ways to choose two readings, in three structures.

python examples/draw_keys.py docs/keys.png
"""

import sys

from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

COLUMNS = 4
BLUE, ORANGE, PALE, GREY = "#0b5cad", "#c84b00", "#e3ecf6", "#6b7785"

# For each structure: its description, its rows, and for each key the second reading's row and
# column, and a caption. The first reading is always at row 0 and column 1.
STRUCTURES = {
    "A": (
        "one sample: each cell is a reading",
        1,
        {"00": (0, 1, "one reading, twice"), "01": (0, 3, "two readings")},
    ),
    "A / B": (
        "each row is a level of A, with its own levels of B",
        3,
        {
            "00/00": (0, 1, "same A, same B"),
            "00/01": (0, 3, "same A, other B"),
            "01/01": (2, 3, "other A, so other B"),
        },
    ),
    "A x B": (
        "each row is a level of A, and each column is a level of B",
        3,
        {
            "00/00": (0, 1, "same A, same B"),
            "00/01": (0, 3, "same A, other B"),
            "01/00": (2, 1, "other A, same B"),
            "01/01": (2, 3, "other A, other B"),
        },
    ),
}


def draw_table(axes, left, top, rows, crossed, second):
    """A nested table has gaps between its rows, because its columns mean nothing."""
    height = 1 if crossed else 0.76
    for row in range(rows):
        for column in range(COLUMNS):
            corner = left + column, top + row + (1 - height) / 2
            axes.add_patch(Rectangle(corner, 1, height, facecolor=PALE, edgecolor=GREY, lw=0.8))
    apart = 0.2 if second == (0, 1) else 0
    for (row, column), shift, colour, marker in [
        ((0, 1), -apart, BLUE, "o"),
        (second, apart, ORANGE, "D"),
    ]:
        size = 10 if marker == "o" else 8
        axes.plot(left + column + 0.5 + shift, top + row + 0.5, marker, color=colour, ms=size)


figure = Figure(figsize=(7.2, 6.3))
axes = figure.add_axes((0, 0, 1, 1), aspect="equal", xlim=(-0.4, 19.1), ylim=(16.9, -0.2))
axes.set_axis_off()
code = {"family": "monospace", "weight": "bold"}
top = 0.7
for structure, (description, rows, keys) in STRUCTURES.items():
    axes.text(0, top, structure, size=15, **code)
    axes.text(0.5 + 0.36 * len(structure), top, description, size=13)
    for place, (key, (row, column, caption)) in enumerate(keys.items()):
        left, below = 4.9 * place, top + 0.4 + rows
        draw_table(axes, left, top + 0.4, rows, "x" in structure, (row, column))
        axes.text(left + 2, below + 0.7, key, ha="center", size=14, **code)
        axes.text(left + 2, below + 1.3, caption, ha="center", size=11.5)
    top += rows + 3.2
figure.savefig(sys.argv[1], dpi=150, metadata={"Software": None})
