"""Which recording this is, and whose."""

import hashlib
import re
from collections.abc import Mapping
from itertools import combinations

import mne
import numpy as np

from .._utils import read_samples

# What anonymisers and empty headers leave in place of a name or a number
_NOBODY = re.compile(r"x*|0*|n/?a|none|unknown|noname|(mne)?anon[a-z]*")


def _short_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:8]


def recording_digest(raw: mne.io.BaseRaw) -> str:
    """Return a name for a recording that a copy, a new header or another unit keeps."""
    middle, picks = raw.n_times // 2, np.arange(min(len(raw.ch_names), 8))
    samples = read_samples(raw, picks, middle, min(middle + 256, raw.n_times))
    rises = np.diff(samples) > 0
    return "r" + _short_digest(rises.tobytes() + str(raw.n_times).encode())


def recording_key(digest: str, start: object) -> str:
    """Return a name that also tells the same samples at two times apart."""
    return "r" + _short_digest(f"{digest} {start}".encode())


def patient_digests(info: mne.Info) -> dict[str, str]:
    """Return digests of what a header says of its patient, so that no name is saved."""
    subject = info["subject_info"] or {}

    def words(*fields: str) -> str:
        text = " ".join(str(subject.get(field) or "") for field in fields).casefold()
        if _NOBODY.fullmatch(re.sub(r"[\W_]", "", text)):
            return ""
        # Systems differ in the order of the names, and in what parts them.
        found = re.findall(r"[^\W_]+", text.replace("mne_anonymize", ""))
        return " ".join(sorted(word for word in found if word != "x"))

    known = {
        "number": words("his_id"),
        "name": words("first_name", "last_name"),
        "birthday": words("birthday"),
    }
    return {
        field: _short_digest(text.encode()) for field, text in known.items() if text
    }


def _are_strangers(a: Mapping[str, str], b: Mapping[str, str]) -> bool:
    agree = {field: a[field] == b[field] for field in a.keys() & b.keys()}
    # A clinic may number each admission, and an anonymiser may move each birthday.
    same_person = agree.get("name") and agree.get("birthday")
    return not same_person and not (
        agree.get("name", True) and agree.get("number", True)
    )


def check_one_patient(headers: Mapping[str, Mapping[str, str]]) -> None:
    """Refuse recordings, given by name, whose `patient_digests` are of different people."""
    for a, b in combinations(headers, 2):
        if _are_strangers(headers[a], headers[b]):
            raise ValueError(
                f"The headers of {a} and {b} name different patients. Analyse each patient "
                "apart. If they are one person, open the recordings in Python and set "
                "raw.info['subject_info'] = None."
            )
