"""Times as the library counts them: plain numbers, or the seconds since the start of 1970."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import floats
from ._errors import OptionError
from ._types import Floats

_DAY = 86_400


def counted(value: Any) -> tuple[Floats, str]:
    """The times, and their clock: "numbers", "dates", "local" or "utc"."""
    is_zoned = getattr(getattr(value, "dtype", None), "tz", None) is not None
    array = np.asarray(value, dtype="datetime64[us]") if is_zoned else np.asanyarray(value)
    if array.dtype.kind in "OUT":
        items = array.ravel().tolist()
        if any(isinstance(item, str | datetime.date | np.datetime64) for item in items):
            stamps = {item: _stamp(item) for item in set(items)}
            zones = {has_zone for stamp, has_zone in stamps.values() if not np.isnat(stamp)}
            if len(zones) > 1:
                raise OptionError(
                    "time has a zone in some rows and none in others; give it in all or in none"
                )
            is_zoned = True in zones
            array = np.array([stamps[item][0] for item in items], "datetime64[us]").reshape(array.shape)
    if array.dtype.kind != "M":
        return floats("time", array), "numbers"
    seconds = np.asarray((array.astype("datetime64[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s"))
    return seconds, "utc" if is_zoned else "local" if (seconds[~np.isnan(seconds)] % _DAY).any() else "dates"


def _stamp(item: Any) -> tuple[Any, bool]:
    """In UTC if it has a zone, and whether it has one."""
    if item is None or str(item) in ("", "nan", "NaT", "<NA>"):
        return np.datetime64("NaT", "us"), False
    try:
        time = datetime.datetime.fromisoformat(item.strip()) if isinstance(item, str) else item
        if not isinstance(time, datetime.date | np.datetime64):
            raise ValueError
    except ValueError:
        raise OptionError(f"time cannot be {item!r}; give ISO dates, or use pandas.to_datetime") from None
    if isinstance(time, datetime.datetime) and time.tzinfo is not None:
        return np.datetime64(time.astimezone(datetime.UTC).replace(tzinfo=None), "us"), True
    return np.array(time, "datetime64[us]")[()], False


def on_clock(value: Any, clock: str) -> Floats:
    """Times for a model with this clock."""
    times, own = counted(value)
    if (own == "numbers") != (clock == "numbers"):
        raise OptionError(
            f"time must be {'numbers' if clock == 'numbers' else 'dates'}, as the readings had it"
        )
    if own == "utc" and clock != "utc":
        raise OptionError("time has a zone, and that of the readings is not known; leave the zone out")
    return times


def shown(times: Floats, clock: str) -> NDArray[Any]:
    """As numbers, or as datetime64 without a zone."""
    return (
        times if clock == "numbers" else np.asarray(np.round(times * 1e6), np.int64).astype("datetime64[us]")
    )
