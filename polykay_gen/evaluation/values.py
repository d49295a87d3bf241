"""Compile each definition with its error and its interval, and run it on a sample."""

import inspect
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from types import FunctionType
from typing import Any

import numpy as np

from polykay_gen.compiler import load
from polykay_gen.errors import InputError, PolykayWarning
from polykay_gen.evaluation.findings import Value, counted_levels
from polykay_gen.evaluation.ragged import NeedsPadding, Ragged, in_buckets
from polykay_gen.evaluation.request import planned
from polykay_gen.evaluation.sample import Sample, check_padding
from polykay_gen.language.definitions import Definition
from polykay_gen.language.written import Written
from polykay_gen.layout.cells import unused_name
from polykay_gen.plan.definitions import DefinitionRequest
from polykay_gen.wording import attributed, counted, listed

_ERRORS = "se", "lower", "upper"


def values_of(sample: Sample) -> tuple[tuple[Value, ...], list[str]]:
    """Every definition's value, and the notes on them."""
    _check_levels(sample)
    values, remarks = [], {}
    for definition in sample.plan.definitions:
        value, reason = _value(sample, definition)
        values.append(value)
        remarks[definition.name] = list(_remarks(value, reason))
    notes = attributed(remarks)
    if biased := [
        d.name for d in sample.plan.definitions if d.kind == "parameter" and not d.is_polynomial
    ]:
        notes.append(
            f"In {listed(biased)}, each polynomial part is estimated without bias, but the whole "
            "is not unbiased."
        )
    return tuple(values), notes


def _check_levels(sample: Sample) -> None:
    for k, (factor, size) in enumerate(zip(sample.factors, sample.plan.setting.sizes)):
        if not isinstance(size, str) and factor.most > size:
            raise InputError(
                f"The data have {counted_levels(factor)}, but its population has only {size:,}. "
                "Give a larger --population."
            )
        for name, needs in sample.plan.needs.items():
            if factor.least < needs[k]:
                raise InputError(
                    f"{name} needs {needs[k]:,} levels of {factor.name}, and the data have "
                    f"{counted_levels(factor)}. Add data, or try a definition of lower degree."
                )


def _value(sample: Sample, definition: Definition) -> tuple[Value, str]:
    """With the reason why it has no error, if it has none."""
    alone = _alone(sample.plan.request, definition.written)
    try:
        request, reason = _with_errors(alone, sample), ""
        functions = _functions(request)
        names = [entry.name for entry in request.written[-4:]]
    except InputError as error:
        # The other lines point into a definition that the user did not write.
        reason = str(error).partition("\n")[0]
        functions, names = _functions(alone), [definition.name]

    def run(arrays: Sequence[Any]) -> list[Any]:
        with np.errstate(all="ignore"):
            if definition.indices:
                return [functions[name](*arrays) for name in names]
            estimates = functions["estimates"](*arrays)
        return [estimates[name] for name in names]

    try:
        results = run(sample.arrays)
    except NeedsPadding:
        results = run(list(map(_padded, sample.arrays)))
    results += [np.nan] * (4 - len(results))
    known = np.isfinite(results[0])
    finite = [np.where(known & np.isfinite(result), result, np.nan) for result in results]
    finite = [result + 0.0 for result in finite]  # This turns −0 into 0.
    estimate, se, lower, upper = finite if definition.indices else map(float, finite)
    factors = [index.factor for index in definition.indices]
    axes = tuple(sample.factors[k].name for k in factors)
    labels = tuple(sample.labels[k] for k in factors)
    text = str(definition.written)
    return Value(definition.name, estimate, se, lower, upper, text, axes, labels), reason


def _alone(request: DefinitionRequest, wanted: Written) -> DefinitionRequest:
    """The definition, last, with those that it may name. So one failure loses no other error."""
    kept, words = [], {wanted.name}
    for entry in reversed(request.written[: request.written.index(wanted) + 1]):
        # A coefficient or a sign of any script may touch a name, so look for it anywhere.
        if entry.is_let or any(entry.name in word for word in words):
            kept.append(entry)
            words.update(re.findall(r"\w+", entry.text))
    return replace(request, written=tuple(reversed(kept)))


def _with_errors(request: DefinitionRequest, sample: Sample) -> DefinitionRequest:
    """Add se, lower and upper of the last definition. An InputError says why it has none."""
    target = request.written[-1]
    taken = [entry.name for entry in request.written] + [a.name for a in request.setting.arrays]
    errors = [
        Written(unused_name(f"its_{name}", taken), target.letters, f"{name}({target.left})", False)
        for name in _ERRORS
    ]
    request = replace(request, written=(*request.written, *errors))
    for factor, least in zip(sample.factors, planned(request).needs[errors[0].name]):
        if factor.least < least:
            raise InputError(
                f"The jackknife needs {least:,} levels of {factor.name}, and the data have "
                f"{factor.least:,}."
            )
    return request


@lru_cache(maxsize=256)
def _functions(request: DefinitionRequest) -> dict[str, Any]:
    """A copy of the generated module's namespace, in which high powers take `Ragged` arrays."""
    setting, names = request.setting, request.structure.names
    with warnings.catch_warnings(action="ignore", category=PolykayWarning):
        module = load(
            request.structure,
            define={entry.left: entry.text for entry in request.written if not entry.is_let},
            let={entry.left: entry.text for entry in request.written if entry.is_let},
            data=list(map(setting.declaration, setting.arrays)) if setting.declared else (),
            population=dict(zip(names, setting.sizes)),
            symmetric=setting.symmetric,
            unequal=[names[k] for k in setting.unequal],
            level=request.level,
        )
    namespace = dict(vars(module))
    if "_mean_product" in namespace:
        namespace["_mean_product"] = in_buckets(namespace["_mean_product"])
        for name in module.__all__:
            namespace[name] = FunctionType(inspect.unwrap(namespace[name]).__code__, namespace)
    return namespace


def _padded(array: Any) -> Any:
    if not isinstance(array, Ragged):
        return array
    check_padding(array.shape, len(array.values))
    return array.padded()


def _remarks(value: Value, reason: str) -> Iterator[str]:
    def place(lacking: Any) -> str:
        return f" for {counted(int(lacking.sum()), 'value')} of the array" if value.axes else ""

    undefined = np.isnan(value.estimate)
    causes = "divides by 0, takes the root or logarithm of a negative number, or overflows"
    if undefined.any():
        yield f"There is no estimate{place(undefined)}. With these data, the definition {causes}."
    if reason:
        yield f"There is no standard error. {reason}"
    elif (lacking := np.isnan(value.se) & ~undefined).any():
        yield (
            f"There is no standard error{place(lacking)}. With some level left out, the definition "
            f"loses its digits to rounding, {causes}."
        )
    elif (lacking := np.isnan(value.lower + value.upper) & ~undefined).any():
        yield f"A limit of the interval overflows{place(lacking)}."
    if (constant := np.equal(value.se, 0)).any():
        yield (
            f"The standard error is 0{place(constant)}, because leaving out any one level changes "
            "nothing. Another sample may still give another estimate."
        )
