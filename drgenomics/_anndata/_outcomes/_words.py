"""The words in which clinical tables give statuses, responses and arms. They are model-labelled."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from drgenomics.io._headings import heading_words
from drgenomics.io._tables._cells import is_missing


class Scale(NamedTuple):
    """Classes from the lowest to the highest, each with its spellings as `word_key` gives them.

    Attributes:
        better: 1 if a higher class is better for the patient, -1 if it is worse, else 0.
    """

    levels: tuple[str, ...]
    better: int = 0

    def ranks(self, labels: Sequence[str]) -> list[int] | None:
        """Each label's class; None unless all are on this scale."""
        places = {word: k for k, words in enumerate(self.levels) for word in words.split()}
        keys = list(map(word_key, labels))
        return [places[key] for key in keys] if places.keys() >= set(keys) else None


def _set_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


_NO, _YES = "0 no n false f", "1 yes y true t"
_CENSORED = (
    "alive living live censored censor cens noevent eventfree diseasefree ned remission lost "
    "losttofollowup norelapse nonrelapse relapsefree norecurrence nonrecurrence recurrencefree "
    "noprogression notprogressed progressionfree survived survivor"
)
_EVENT = (
    "dead deceased died death expired dod event failure relapse relapsed recurred recurrence "
    "recurrent progressed progression recurredprogressed"
)
STATUS = Scale((f"{_NO} {_CENSORED}", f"{_YES} {_EVENT}"))
CENSORING = Scale((_CENSORED, _EVENT), -1)
RECIST = Scale(
    (
        "pd progressivedisease progression progressive clinicalprogressivedisease",
        "sd stabledisease stable noncrnonpd",
        "mr minorresponse minimalresponse",
        "pr partialresponse partialremission partialremissionresponse",
        "vgpr verygoodpartialresponse",
        "cru",
        "cr completeresponse completeremission completeremissionresponse",
    ),
    1,
)
RESPONSE = Scale(
    (
        "nonresponder nonresponders nr nonresponse noresponse rd residualdisease nonpcr nopcr "
        "resistant refractory ndb nobenefit sdpd pdsd pd",
        "responder responders r response pcr sensitive dcb benefit crpr prcr",
    ),
    1,
)
_CONTROLS = "control ctrl placebo vehicle dmso untreated observation standard standardofcare soc"
YES_OR_NO = Scale((f"{_NO} negative neg absent", f"{_YES} positive pos present"))
SCALES = (
    RECIST,
    RESPONSE,
    CENSORING,
    YES_OR_NO,
    Scale(("low mild", "intermediate medium moderate mid", "high severe")),
    Scale((f"{_CONTROLS} normal healthy", "case tumor tumour cancer disease diseased patient")),
)
#: Classes and arms whose names would make a useless search of the literature.
GENERIC = _set_of(
    f"{_NO} {_YES} {_CONTROLS} negative positive absent present low high case a b arma armb "
    "treated treatment drug active experimental new"
)

_UNKNOWN = _set_of(
    "notavailable notapplicable notevaluated notevaluable nonevaluable notassessed notreported "
    "notdone unknown unk ne discrepancy pending"
)
# cBioPortal writes a status as its code and its meaning: "1:DECEASED".
_CODED = re.compile(r"(\d+)\s*:\s*\S.*")
_STAGE = re.compile(r"(?:stage|grade|g)?(iv|i{1,3})([abc]?)\d?|(?:stage|grade|g)([0-5])([abc]?)")

_UNITS = _set_of("time times t day days week weeks month months mo year years yrs")
_TIMES = _UNITS | _set_of(
    "survival surv futime survtime followup follow duration tte aval os pfs dfs rfs efs dss dmfs "
    "drfs pfi dfi"
)
_FILLERS = _set_of("to up in of is last free overall e")
_EVENTS = _set_of(
    "event events fustat dead death died deceased vital observed relapse recurrence progression "
    "censored cnsr censor cens censoring"
)
_FLAGS = _set_of("status stat indicator ind flag")


def word_key(label: str) -> str:
    """The label without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", label.casefold())


def is_unknown(label: str) -> bool:
    """Whether it stands for a missing value, as "[Not Available]" and RECIST's "NE" do."""
    return is_missing(label) or word_key(label) in _UNKNOWN


def is_control(label: str) -> bool:
    """Whether an arm of this name is the one that the other is compared with."""
    return word_key(label) in _CONTROLS.split()


def coded_ranks(labels: Sequence[str]) -> list[int] | None:
    """The numbers in labels such as "1:DECEASED"; None unless all have one."""
    found = [code for label in labels if (code := _CODED.fullmatch(label))]
    return [int(code[1]) for code in found] if len(found) == len(labels) else None


def stage_ranks(labels: Sequence[str]) -> list[int] | None:
    """The order of stages or grades, as "Stage IIB" and "G3"; None unless all are such."""
    found = [stage for label in labels if (stage := _STAGE.fullmatch(word_key(label)))]
    numbers = [int(one[3] or (4 if one[1] == "iv" else len(one[1]))) for one in found]
    letters = [" abc".index(one[2] or one[4] or " ") for one in found]
    ranks = [4 * number + letter for number, letter in zip(numbers, letters, strict=True)]
    return ranks if len(found) == len(labels) else None


def names_time(heading: str) -> bool:
    """Whether a column of this name may hold times to an event."""
    words = heading_words(heading)
    return not _TIMES.isdisjoint(words) and not {"doubling", "age"} & set(words)


def names_event_of(heading: str, time: str) -> bool:
    """Whether this column's name makes it the status of that time: OS_STATUS for OS_MONTHS."""
    words, of_time = (set(heading_words(name)) - _FILLERS for name in (heading, time))
    endpoint, of_time = words - _EVENTS - _FLAGS - {"survival"}, of_time - _UNITS
    if endpoint:  # It names the endpoint, as the time does. A bare "time" goes with any.
        return endpoint <= of_time or (not of_time and endpoint <= _TIMES - _UNITS)
    return bool(words & _EVENTS) or (bool(words) and of_time <= _TIMES | _EVENTS)
