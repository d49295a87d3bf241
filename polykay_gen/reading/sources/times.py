"""The dates and times that the numbers of statistical packages stand for."""

from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from polykay_gen.reading.sources.stored_columns import Conversion


def counted_from(origin: datetime, **unit: float) -> Conversion:
    """
    >>> str(counted_from(datetime(1960, 1, 1), days=1)(1.5))
    '1960-01-02 12:00:00'
    """
    step = timedelta(**unit)
    return lambda count: origin + step * float(count)


def elapsed(seconds: float) -> str:
    """A time that may be a duration, and so does not start again after 24 hours.

    >>> elapsed(30600), elapsed(172800), elapsed(-0.5)
    ('08:30:00', '48:00:00', '-00:00:00.500000')
    """
    span = timedelta(seconds=abs(float(seconds)))
    hours, rest = divmod(span, timedelta(hours=1))
    sign = "-" if seconds < 0 else ""
    return f"{sign}{hours:02}{str(rest).removeprefix('0')}"


def on_the_clock(zone_name: str) -> Conversion:
    """From seconds since 1970 to a zone's time. One that a clock shows twice keeps its offset."""
    zone: tzinfo
    try:
        zone = ZoneInfo(zone_name)
    except (KeyError, OSError, ValueError):
        zone = UTC
    in_utc = datetime(1970, 1, 1, tzinfo=UTC)

    def convert(seconds: float) -> object:
        time = (in_utc + timedelta(seconds=float(seconds))).astimezone(zone)
        twice = time.replace(fold=0).utcoffset() != time.replace(fold=1).utcoffset()
        return str(time) if twice else time.replace(tzinfo=None)

    return convert
