"""Dates as people write them, with the order of day and month settled by a whole column."""

import re
import unicodedata
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

ORDERS = ("dmy", "mdy", "ymd")

# How the months begin in English, German, French, Spanish, Italian, Portuguese, Dutch and Polish.
_MONTHS = (
    "jan|ene|gen|sty",
    "feb|fev|lut",
    "mar|maa|mrt|mrz",
    "apr|avr|abr|kwi",
    "may|mai|mag|mei|maj",
    "jun|juin|giu|cze",
    "jul|juil|lug|lip",
    "aug|aou|ago|sie",
    "sep|set|wrz",
    "oct|okt|ott|out|paz",
    "nov|lis",
    "dec|dez|dic|gru",
)
_TIME = re.compile(
    r"(?:t|[\s,]+(?:at )?)\d\d?(?::\d\d(?::\d\d(?:[.,]\d+)?)?|(?= ?[ap]\.?m))"
    r"(?: ?[ap]\.?m\.?)?(?: ?(?:z|utc|gmt|[a-z]{1,3}t)\b)?(?: ?[+-]\d\d?(?::?\d\d)?)?"
)
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|(?<![a-z])[rг]\.?$|[年月日년월일]")
_DIGIT = re.compile(r"\d")
_NO_YEAR = 4  # A leap year that no data is from.

# Each order that a text's shape allows, with the (year, month, day) that it then says.
_Spelling = dict[str, tuple[int | None, int, int]]


def is_date(text: str) -> bool:
    """Whether a text has the shape of a date, though perhaps not one in the calendar."""
    return _spelling(text) is not None


def read_date(text: str) -> date:
    """One date, given as an option."""
    spelling = _spelling(text) or {}
    found = {_calendar(*fields) for fields in spelling.values() if fields[0]} - {None}
    if len(found) != 1 or (day := found.pop()) is None:
        raise ValueError(f"{text!r} is not one clear date; write year-month-day, as in 2020-03-04")
    return day


def read_dates(column: Mapping[str, int], order: str | None, year: int | None) -> dict[str, date]:
    """The date of each text, given the line of each. One order must suit them all."""
    spellings = {text: spelling for text in column if (spelling := _spelling(text))}
    readings: dict[str, dict[str, date]] = {}
    misfits: dict[str, str] = {}
    for candidate in [order] if order else ORDERS:
        dates = {text: _read(spelling, candidate) for text, spelling in spellings.items()}
        if unread := [text for text, day in dates.items() if day is None]:
            misfits[candidate] = unread[0]
        else:
            readings[candidate] = {text: day for text, day in dates.items() if day}
    if not readings:
        raise ValueError(_no_order_fits(column, spellings, misfits))

    # Most dates with short years can also be read year first; that counts only if it is tighter.
    usual = [_span(readings[order]) for order in ("dmy", "mdy") if order in readings]
    if usual and "ymd" in readings and _span(readings["ymd"]) * 2 >= min(usual):
        del readings["ymd"]
    (first_order, first), *rivals = readings.items()
    for rival_order, rival in rivals:
        for text in (text for text in first if first[text] != rival[text]):
            raise ValueError(
                f"the order of day and month is ambiguous: {text!r} on line {column[text]} could "
                f"be {_in_words(first[text])} or {_in_words(rival[text])}, and no other date "
                f"settles it; use --date-order {first_order} or --date-order {rival_order}"
            )
    return _with_years(first, column, year)


@lru_cache(maxsize=1 << 16)
def _spelling(text: str) -> _Spelling | None:
    if len(text) > 80 or not _DIGIT.search(text):
        return None
    text = unicodedata.normalize("NFKD", text.casefold())
    text = unicodedata.normalize("NFC", "".join(c for c in text if not unicodedata.combining(c)))
    text = _FILLER.sub(" ", _WEEKDAY.sub(" ", _TIME.sub(" ", text)).strip())
    if match := re.fullmatch(r"\W*(\d\d?)\. ?(\d\d?)\.", text):
        return {"any": (None, int(match[2]), int(match[1]))}
    text = text.strip(" ,.'")

    if match := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
        with suppress(ValueError):
            sunday = date.fromisocalendar(int(match[1]), int(match[2]), 7)
            return {"any": (sunday.year, sunday.month, sunday.day)}
    if match := re.fullmatch(r"((?:19|20)\d\d)([01]\d)([0-3]\d)", text):
        return {"any": (int(match[1]), int(match[2]), int(match[3]))}
    if not re.fullmatch(r"[a-z\d\s/.,'\-‐–]+", text):
        return None

    numbers, words = re.findall(r"\d+", text), re.findall("[a-z]+", text)
    if any(len(digits) not in (1, 2, 4) for digits in numbers):
        return None
    if words:
        months = [i for i, starts in enumerate(_MONTHS, 1) if re.match(starts, words[0])]
        return _with_month_name(numbers, months[0]) if months and len(words) == 1 else None
    if re.fullmatch(r"\d\d?[/-]\d\d?", text):
        a, b = map(int, numbers)
        return {"dmy": (None, b, a), "mdy": (None, a, b)}
    if len(numbers) != 3 or len(numbers[1]) > 2 or "," in text:
        return None
    a, b, c = map(int, numbers)
    if len(numbers[0]) == 4:
        return {"any": (a, b, c)}
    if len(numbers[2]) == 4:
        return {"dmy": (c, b, a), "mdy": (c, a, b)}
    year_last = {"dmy": (_century(c), b, a), "mdy": (_century(c), a, b)}
    return {**year_last, "ymd": (_century(a), b, c)}


def _with_month_name(numbers: list[str], month: int) -> _Spelling | None:
    if len(numbers) == 1 and len(numbers[0]) <= 2:
        return {"any": (None, month, int(numbers[0]))}
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(year) == 4:
        return {"any": (int(year), month, int(day))}
    usual = (_century(int(year)), month, int(day))
    return {"dmy": usual, "mdy": usual, "ymd": (_century(int(day)), month, int(year))}


def _century(year: int) -> int:
    return year + (1900 if year >= 69 else 2000)


def _read(spelling: _Spelling, order: str) -> date | None:
    fields = spelling.get("any") or spelling.get(order)
    return _calendar(*fields) if fields else None


def _calendar(year: int | None, month: int, day: int) -> date | None:
    try:
        return date(_NO_YEAR if year is None else year, month, day)
    except ValueError:
        return None


def _span(dates: Mapping[str, date]) -> timedelta:
    return max(dates.values()) - min(dates.values())


def _in_words(day: date) -> str:
    return f"{day.day} {day:%B}" + (f" {day.year}" if day.year != _NO_YEAR else "")


def _no_order_fits(
    column: Mapping[str, int], spellings: Mapping[str, _Spelling], misfits: Mapping[str, str]
) -> str:
    for text, spelling in spellings.items():
        if not any(_read(spelling, order) for order in ORDERS):
            return f"{text!r} on line {column[text]} is not a date in the calendar"
    faults = [f"{text!r} on line {column[text]} is not {order}" for order, text in misfits.items()]
    remedy = "correct the dates" if len(faults) > 1 else "check --date-order"
    return f"no one order of day and month suits every date: {', and '.join(faults[:2])}; {remedy}"


def _with_years(
    dates: dict[str, date], column: Mapping[str, int], year: int | None
) -> dict[str, date]:
    """Dates without a year begin in `year`, after the longest gap among them."""
    yearless = {text: day for text, day in dates.items() if day.year == _NO_YEAR}
    if not yearless:
        return dates
    if year is None:
        text = next(iter(yearless))
        raise ValueError(
            f"{text!r} on line {column[text]} has no year; give that of the earliest date "
            "with --year"
        )
    days = sorted(set(yearless.values()))
    first = days[max(range(len(days)), key=lambda i: (days[i] - days[i - 1]).days % 366)]
    for text, day in yearless.items():
        if not (dated := _calendar(year + (day < first), day.month, day.day)):
            raise ValueError(f"{text!r} on line {column[text]} is not in --year {year}")
        dates[text] = dated
    return dates
