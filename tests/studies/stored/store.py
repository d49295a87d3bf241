"""Store results with a release, for test_stored_results.py. Run it in a copy of that release:

    git archive RELEASE polykay_gen templates | tar -x -C copy
    cd copy && PYTHONPATH=. python path/to/store.py path/to/RELEASE.pickle.xz

The file maps each result's name to its pickle and to what that release gave as its content.
"""

import json
import lzma
import pickle
import sys
from pathlib import Path

import pandas as pd

import polykay_gen

TABLE = pd.DataFrame(
    {
        "a": [*"ppqqrr"] * 2,
        "b": [*"uvuvuv"] * 2,
        "lot": [*"111111222222"],
        "y": [1, 3, 4, 5, 7, 7, 2, 3, 5, 7, 6, 9],
        "z": [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8],
    }
)


def results():
    blocks = {"response": "y", "block": "a", "fixed": "b"}
    yield "estimate", polykay_gen.estimate(TABLE, "a x b", ["y", "z"])
    yield "unbalanced", polykay_gen.estimate(TABLE[1:], "a", "y")
    yield "ratio", polykay_gen.variance_ratio(TABLE, **blocks)
    yield "linked ratio", polykay_gen.variance_ratio(TABLE[:6], **blocks)
    yield "design", polykay_gen.design_matrices("a x b", TABLE[1:])
    if "gauge" not in polykay_gen.__all__:
        return
    yield "reml", polykay_gen.estimate(TABLE[1:], "a x b", "y", fixed="b", method="reml")
    yield "groups", polykay_gen.estimate(TABLE, "a", "y", by="lot")
    yield "gauge", polykay_gen.gauge(TABLE, part="a", operator="b", response="y", tolerance=40)
    # A reliability study holds thousands of draws for each variance that is not 0.
    agreeing = TABLE[:4].assign(y=[1, 1, 4, 4])
    yield (
        "reliability",
        polykay_gen.reliability(agreeing, "a", object="a", response="y", target=0.9),
    )


def content(result):
    if hasattr(result, "to_json"):
        return json.loads(result.to_json())
    if hasattr(result, "to_dict"):
        return json.loads(json.dumps(result.to_dict()))
    return {name: matrix.toarray().tolist() for name, matrix in result.items()}


if __name__ == "__main__":
    pd.options.future.infer_string = False  # so that every supported pandas opens the pickles
    stored = {name: (pickle.dumps(result), content(result)) for name, result in results()}
    Path(sys.argv[1]).write_bytes(lzma.compress(pickle.dumps(stored)))
