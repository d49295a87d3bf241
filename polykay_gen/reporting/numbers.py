"""Numbers as a report prints them."""

import math

ABSENT = "-"


def number(value: float, digits: int = 4) -> str:
    """
    >>> [number(x) for x in (0.678, -1234.56, 123456.7, 1.5e-7, 0.0, math.nan)]
    ['0.6780', '-1235', '123457', '1.500e-07', '0', '-']
    """
    if math.isnan(value):
        return ABSENT
    if value == 0:
        return "0"
    if 10 ** (digits - 1) <= abs(value) < 1e7:
        return f"{value:.0f}"
    if 1e-5 <= abs(value) < 1e-4:
        return f"{value:.{digits + 4}f}"
    return f"{value:#.{digits}g}".removesuffix(".")


def formatted(value: float, form: str) -> str:
    """The value in this format specification, without a sign on 0."""
    return ABSENT if math.isnan(value) else format(value, "z" + form)


def percent(level: float) -> str:
    """
    >>> percent(0.95), percent(0.999)
    ('95%', '99.9%')
    """
    return f"{100 * level:.10g}%"


def limit_headers(level: float) -> list[str]:
    return [f"{percent(level)}\n{end}" for end in ("lower", "upper")]


def limits(lower: float, upper: float) -> tuple[str, str]:
    """Three digits are enough for the limits of an interval, unless it is narrow.

    >>> limits(0.0156012, 0.241034), limits(1.00213, 1.00482)
    (('0.0156', '0.241'), ('1.002', '1.005'))
    """
    digits = 4 if upper - lower < 0.1 * abs(upper) else 3
    return number(lower, digits), number(upper, digits)


def probability(p: float) -> str:
    """
    >>> probability(0.97412), probability(3e-9)
    ('0.974', '<0.001')
    """
    return "<0.001" if p < 0.001 else formatted(p, ".3f")
