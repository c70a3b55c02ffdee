"""The names that sheets give to days and to types of day, such as "Sat", "Mon-Fri" or "School holidays"."""

import re
from collections.abc import Collection

_WEEK = (  # from Monday, in English, German, French, Spanish, Dutch and Italian
    "monday mondays mon mo montag lundi lunes maandag lunedì",
    "tuesday tuesdays tues tue tu dienstag di mardi martes dinsdag martedì",
    "wednesday wednesdays weds wed we mittwoch mi mercredi miércoles woensdag mercoledì",
    "thursday thursdays thurs thur thu th donnerstag do jeudi jueves donderdag giovedì",
    "friday fridays fri fr freitag vendredi viernes vrijdag venerdì",
    "saturday saturdays sat sa samstag samedi sábado sabado zaterdag sabato",
    "sunday sundays sun su so sonntag dimanche domingo zondag domenica",
)
_SEVERAL = {
    "weekday weekdays workday workdays wkdy wkday wk wd mf mtwtf": range(5),
    "werktag werktags semaine laborable werkdag feriale": range(5),
    "weekend weekends wknd": range(5, 7),
    "daily everyday täglich": range(7),
}
_DAYS = {name: frozenset([day]) for day, names in enumerate(_WEEK) for name in names.split()}
_DAYS |= {name: frozenset(days) for names, days in _SEVERAL.items() for name in names.split()}
_SPECIAL = re.compile(r"(non)?school(days?)?|holidays?|feiertag|ferien|schultag|festivo|vacances")
_PHRASES = {r"\bm ?[-–] ?f\b": "weekday", r"\b(every ?day|all( days)?)\b": "daily", r"\b(to|thru|through)\b|–": "-"}
_IDLE_WORDS = ("and", "only", "service", "services", "timetable", "schedule", "duties")
_MOST_OTHER_WORDS = 2  # in a title such as "Sunday and public holidays"; more make it a remark


def is_day_word(word: str) -> bool:
    return word.casefold() in _DAYS or bool(_SPECIAL.fullmatch(word.casefold()))


def mentions_day(text: str) -> bool:
    """Two letters, such as "we" or "so", count only where the text holds nothing but days."""
    return bool(days_of(text)) or any(len(word) > 2 and is_day_word(word) for word in _words(text))


def is_day_title(text: str) -> bool:
    return mentions_day(text) and sum(not is_day_word(word) for word in _words(text)) <= _MOST_OTHER_WORDS


def days_of(text: str) -> frozenset[int]:
    """The days of the week, with Monday as 0. There are none unless the text holds nothing else."""
    text = text.casefold()
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    days = set[int]()
    previous = None
    is_range = False
    for word in re.findall(r"[^\W_]+|-", text):
        if word == "-":
            is_range = True
        elif word in _DAYS:
            days |= _DAYS[word]
            if is_range and previous is not None:
                days |= {(previous + step) % 7 for step in range((min(_DAYS[word]) - previous) % 7)}
            previous = max(_DAYS[word])
            is_range = False
        elif word not in _IDLE_WORDS:
            return frozenset()
    return frozenset(days)


def running_on(wanted: str, day_types: Collection[str]) -> set[str]:
    """The types that run on the day that is wanted, as "Mon-Fri" does on "Tuesday".

    One that says more, such as "Saturday in winter", counts only where it is the one that could be meant.
    """
    days = days_of(wanted)
    found = {each for each in day_types if each.casefold() == wanted.strip().casefold()}
    if not days:
        return found
    found |= {each for each in day_types if days <= days_of(each)}
    partly = {each for each in day_types if days <= days_of(_without_other_words(each))}
    return partly if not found and len(partly) == 1 else found


def _without_other_words(text: str) -> str:
    return " ".join(word for word in re.findall(r"[^\W\d_]+|[-–]", text.casefold()) if word in (*_DAYS, "to", "-", "–"))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text)
