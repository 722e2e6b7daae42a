"""What the text of one date or time can mean."""

import re
from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from stockwright.data_contracts.readers.cells import CACHED_VALUES, folded, is_total

# English, German, French, Spanish, Italian, Portuguese, Dutch and Indonesian.
MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt maret",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus agustus agt",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
DAYS = (
    "monday montag lundi lunes lunedi segunda maandag senin",
    "tuesday dienstag mardi martes martedi terca dinsdag selasa",
    "wednesday mittwoch mercredi miercoles mercoledi quarta woensdag rabu",
    "thursday donnerstag jeudi jueves giovedi quinta donderdag kamis",
    "friday freitag vendredi viernes venerdi sexta vrijdag jumat",
    "saturday samstag sonnabend samedi sabado sabato zaterdag sabtu",
    "sunday sonntag dimanche domingo domenica zondag minggu",
)
FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", "den", "the", "feira", "年", "月", "日"}
ANY_ORDER = "any"
SERIAL_ZERO = date(1899, 12, 30)
SERIAL = re.compile(r"(\d{5})(?:[.,](\d+))?")
COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)(\d\d)(?:[t ]?(\d\d)(\d\d)(\d\d))?")
MONTH = re.compile(r"([a-z]+|[0-9]{1,4})[-/. ]+([0-9]{1,4})")
ISO_WEEK = re.compile(r"(\d{4})[- ]?k?w(\d\d?)")
DOTTED_TIME = re.compile(r"(.{6,}) (\d\d?)\.(\d\d)(?:\.(\d\d))?")
HOUR = re.compile(r"(?:(.*?)(?:t|[ ,_]+(?:(?:at|um|a|-|@) )?|(?<=[^\x00-(*-\x7f])))?(\d\d?)")
# Three numbers, with words set off from them or in another script: a weekday, or "year".
AMONG_WORDS = re.compile(
    r"(?:\D*(?:[ ,)\]]|[^\x00-\x7f]))?"
    r"(?:\d+[-/. ]+\d+[-/. ]+\d+|\d{4}[^\da-z]+\d+[^\da-z]+\d+)"
    r"(?:\.?(?:[ ,(\[]|[^\x00-\x7f])\D*)?"
)
AFTER_CLOCK = re.compile(r"[()\[\]]|[^\x00-\x7f−]")
CLOCK = re.compile(
    r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? ?(?:(?P<half>[ap])\.? ?m\.?)? ?"
    r"(?P<zone>[a-z]{1,5})? ?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?: [a-z]+)?"
)


def _by_prefix(names: tuple[str, ...], shortest: int) -> dict[str, int]:
    """The number of each name, and of each abbreviation that has one meaning."""
    meanings: dict[str, set[int]] = {}
    for number, words in enumerate(names):
        for word in words.split():
            for length in range(shortest, len(word) + 1):
                meanings.setdefault(word[:length], set()).add(number)
    return {prefix: min(numbers) for prefix, numbers in meanings.items() if len(numbers) == 1}


MONTH_OF = _by_prefix(MONTHS, 3)
WEEKDAY_OF = _by_prefix(DAYS, 2) | {
    day: number
    for days in ("mo tu we th fr sa su", "mo di mi do fr sa so")
    for number, day in enumerate(days.split())
}


@dataclass(frozen=True)
class Day:
    """The date under each order of day, month and year that gives one, and seconds into it."""

    readings: dict[str, date]
    second: float = 0


@dataclass(frozen=True)
class Clock:
    """What follows the hour: seconds into it, "a" or "p", and seconds ahead of UTC."""

    second: int
    half: str | None
    offset: int | None


@lru_cache(CACHED_VALUES)
def parse_day(text: str) -> Day:
    text = folded(text)
    if match := SERIAL.fullmatch(text):
        second = min(round(float(f"0.{match[2] or 0}") * 86400), 86399)
        return Day({ANY_ORDER: SERIAL_ZERO + timedelta(int(match[1]))}, second)
    if match := COMPACT.fullmatch(text):
        return Day(_valid({ANY_ORDER: match.groups()[:3]}), _seconds(*match.groups()[3:]))
    if match := ISO_WEEK.fullmatch(text):
        try:
            return Day({ANY_ORDER: date.fromisocalendar(int(match[1]), int(match[2]), 1)})
        except ValueError:
            return Day({})
    if match := DOTTED_TIME.fullmatch(text):
        timed = Day(_readings(match[1]), _seconds(*match.groups()[1:]))
        if timed.readings:
            return timed
    return Day(_readings(text))


@lru_cache(CACHED_VALUES)
def split_hour(text: str) -> tuple[str, int | None]:
    """The date and the hour in what precedes a timestamp's first colon."""
    match = HOUR.fullmatch(folded(text))
    return (match[1] or "", int(match[2])) if match and int(match[2]) <= 24 else ("", None)


@lru_cache(CACHED_VALUES)
def parse_clock(text: str) -> Clock | None:
    if not (match := CLOCK.fullmatch(AFTER_CLOCK.sub("", folded(text)).strip())):
        return None
    offset = 0 if match["zone"] in ("z", "utc", "gmt") else None
    if match["sign"]:
        offset = _seconds(match["hours"], match["minutes"]) * (-1 if match["sign"] == "-" else 1)
    return Clock(_seconds(None, match["minute"], match["second"]), match["half"], offset)


@lru_cache(CACHED_VALUES)
def in_iso_form(text: str, form: str) -> str | None:
    """The text, if it fits a `strptime` format. "%s" is Unix time in seconds or milliseconds."""
    try:
        if form != "%s":
            return datetime.strptime(text, form).isoformat()
        seconds = float(text)
        return datetime.fromtimestamp(seconds / (1000 if seconds > 1e11 else 1), UTC).isoformat()
    except (ValueError, OverflowError, OSError):
        return None


def month_end(text: str) -> date | None:
    """The last day of a month that is written like 03/2027, 03/27, 2027-03 or Mar 2027."""
    if not (found := MONTH.fullmatch(folded(text))):
        return None
    month, year = (
        found.groups()[::-1] if len(found[1]) == 4 and found[1].isdigit() else found.groups()
    )
    number = int(month) if month.isdigit() else MONTH_OF.get(month, -1) + 1
    if not (1 <= number <= 12 and year.isdigit() and len(year) in (2, 4) and int(year)):
        return None
    full_year = int(year) + 2000 * (len(year) == 2)
    return date(full_year, number, monthrange(full_year, number)[1])


def is_date(text: str, form: str | None = None) -> bool:
    if form and in_iso_form(text, form):
        return True
    before, colon, _ = text.partition(":")
    return bool(parse_day(split_hour(before)[0] if colon else before).readings)


def _seconds(*clock: str | None) -> int:
    return sum(int(part or 0) * unit for part, unit in zip(clock, (3600, 60, 1), strict=False))


def _readings(text: str) -> dict[str, date]:
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d_]+", text)
    other = [w for w in words if w not in MONTH_OF and w not in WEEKDAY_OF and w not in FILLERS]
    if other and (any(map(is_total, other)) or not AMONG_WORDS.fullmatch(text)):
        return {}
    months = [MONTH_OF[word] + 1 for word in words if word in MONTH_OF]
    if len(numbers) == 2 and months:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _valid({ANY_ORDER: (year, str(months[-1]), day)})
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return _valid({ANY_ORDER: numbers})
    found = _valid(
        {
            "day-first": (third, second, first),
            "month-first": (third, first, second),
            "year-first": numbers,
        }
    )
    weekdays = [WEEKDAY_OF[word] for word in words if word in WEEKDAY_OF]
    return {order: day for order, day in found.items() if day.weekday() in weekdays} or found


def _valid(fields: dict[str, tuple[str, ...] | list[str]]) -> dict[str, date]:
    found = {}
    for order, (year, month, day) in fields.items():
        if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
            continue
        century = 0 if len(year) == 4 else 2000 if int(year) < 80 else 1900
        try:
            found[order] = date(century + int(year), int(month), int(day))
        except ValueError:
            continue
    return found
