"""What a technician's notes say of tests and procedures, in Europe's main languages."""
# ruff: noqa: RUF001

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

import mne
import numpy as np

PHOTIC = "photic stimulation"
HYPERVENTILATION = "hyperventilation"
CALIBRATION = "calibration"
IMPEDANCE = "impedance check"
DISCONNECTED = "disconnected"

# Stems in lower case and without accents. Abbreviations must be whole words.
_SUBJECTS = {
    PHOTIC: r"(ph|f)ot(ic|isch|isk|o(?!parox|parok|myo|mio|sens|conv|gra))|flash|flits"
    r"|fl[ia]c?ker|flimmer|blitz|strobo|lichtreiz|lichtstim|lumin[eo]|vilkku|фото|φωτ"
    r"|\b(ips|ils|ifs|sli|eli|fei|ps|fs|фс|рфс)\b",
    HYPERVENTILATION: r"(h[yi]|i)per ?([vw]ent|pn)|over ?breath|mehratm|г[иі]первент"
    r"|υπεραερ|υπερπν|\b(hv|hvt|hpn|hw|гв)\b",
    IMPEDANCE: r"impedan|impeden|импеданс|імпеданс|εμπεδ|\b(imp|ohm)\b",
    CALIBRATION: r"(?<!bio)(?<!bio )[ck]alibr|eich(ung|sig)|etalonn|taratura|ijk"
    r"|кал[иі]бр|βαθμον|\b(cal|kal)\b",
    DISCONNECTED: r"unplug|dis?conn?e|desconec|desconex|deconn|debranch|scollega"
    r"|abgesteck|getrennt|losgekopp|ontkopp|frakob|urkoppl|odłacz|odpoj|отключ",
}
_END = re.compile(
    r"\b(end\w*|stop\w*|off|done|fin|fine|fim|final|finish\w*|arret|termin\w*|aus|beendet"
    r"|einde?|uit|slutt?|loppu\w*|koniec|konec|kraj|vege|sfarsit|конец|стоп|выкл|τελοσ)\b"
)
_AFTER = re.compile(
    r"\b(post\w*|after|nach|apres|dopo|despues|tras|pos|apos|na|efter|etter|po|после)\b"
)
_DENIED = re.compile(
    r"\b(no|not|kein\w*|nicht|ohne|pas|sans|non|sin|nao|sem|geen|niet|ikke|inte|ej|ei"
    r"|nie|bez|не|без|refus\w*|omit\w*|contra\w*|kontra\w*|pre|before|vor|avant)\b"
)
_RATE = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:hz|гц|/s\b|fps\b|cps\b)")
_FILTER = re.compile(r"filt|notch|фильтр|\b([hl]ff?|[hl]pf?|tc)\b")


class Note(NamedTuple):
    """An annotation, understood.

    Attributes
    ----------
    start, duration : float
        In s on ``raw.times``.
    subject : str
        What it speaks of, or empty text.
    ends : bool
        Whether it says that this is over.
    rate : float
        The frequency that it gives (Hz), or NaN.
    """

    start: float
    duration: float
    subject: str
    ends: bool
    rate: float


def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[_\s-]+|(?<=[^\W\d])(?=\d)", " ", text)


@lru_cache(maxsize=4096)
def _understand(description: str) -> tuple[str, bool, float]:
    """Return a text's subject, whether it ends, and its frequency."""
    text = _plain(description)
    if _FILTER.search(text) or _DENIED.search(text):
        return "", False, np.nan
    subjects = (name for name, stems in _SUBJECTS.items() if re.search(stems, text))
    rate = _RATE.search(text)
    return (
        next(subjects, ""),
        bool(_END.search(text) or _AFTER.search(text)),
        float(rate[1].replace(",", ".")) if rate else np.nan,
    )


def read_notes(annotations: mne.Annotations, first_time: float) -> list[Note]:
    """Return the annotations that name a test, a procedure or a frequency, in order."""
    durations = np.nan_to_num(annotations.duration)
    rows = zip(annotations.onset, durations, annotations.description, strict=True)
    notes = [
        Note(float(onset - first_time), float(duration), *_understand(text))
        for onset, duration, text in rows
    ]
    return [note for note in notes if note.subject or note.rate > 0]
