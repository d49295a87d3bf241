"""The findings as one table, at full precision."""

from itertools import combinations

import pandas as pd

from polykay_gen.components.findings import Component, Findings


def as_frame(result: Findings) -> pd.DataFrame:
    rows: list[dict[str, object]] = [
        {"quantity": "variance", **line._asdict()}
        for response in result.responses
        for line in result.lines(response)
    ]
    for quantity in "covariance", "correlation":
        for matrices in result.matrices:
            for (r, first), (s, second) in combinations(enumerate(result.responses), 2):
                row = {"quantity": quantity, "name": matrices.name, "response": first}
                numbers = {
                    column: getattr(matrices, quantity + suffix)[r, s]
                    for column, suffix in [
                        ("estimate", ""),
                        ("se", "_se"),
                        ("se_normal", "_se_normal"),
                    ]
                }
                rows.append({**row, "other_response": second, **numbers})
    rows += [
        {"quantity": "polykay", "name": key, "estimate": value}
        for key, value in result.polykays.items()
    ]
    columns = [*Component._fields, "quantity", "other_response", "lower_free", "upper_free"]
    frame = pd.DataFrame(rows, columns=list(dict.fromkeys([*columns, *Component.__annotations__])))
    means = {mean.response: mean[1:] for mean in result.mean_intervals}
    for k, column in enumerate(("mean", "mean_se", "mean_lower", "mean_upper")):
        frame[column] = frame["response"].map({name: own[k] for name, own in means.items()})
    return frame
