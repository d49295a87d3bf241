"""Read a table or an array whose axes have names."""

from typing import Any


def _by_labels(y: Any, name: str, factors: tuple[str, ...]) -> Any:
    """With the axes in the order of the factors, if they are named after them."""
    if hasattr(y, "toarray"):
        raise ValueError(f"{name} is a sparse matrix. Pass {name}.toarray().")
    if hasattr(y, "columns") and (long := [f for f in factors if f in list(y.columns)]):
        raise ValueError(
            f"{name} has a column {long[0]}, so it looks like a long table. It needs one axis for "
            f"each of {factors}: pivot it, or pass the table to polykay_gen.evaluate."
        )
    is_frame = hasattr(y, "iloc") and y.ndim == 2
    labels = [y.index.name, y.columns.name] if is_frame else list(getattr(y, "dims", ()))
    wanted = [*(label for label in labels if label not in factors), *factors]
    places = zip(reversed(labels), reversed(wanted))
    if all(label == factor or label not in factors for label, factor in places):
        return y
    if sorted(map(str, labels)) != sorted(map(str, wanted)) or len(set(factors)) < len(factors):
        raise ValueError(f"{name} has the axes {labels}, and its last must be {factors}.")
    return y.T if is_frame else y.transpose(*wanted)
