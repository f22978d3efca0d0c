"""What a reader has marked bad in a recording, and the threshold that they chose."""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import mne
import numpy as np

from .._utils import atomic_write, list_names
from ..detect import Detections
from ..study import Record, search_again

_BAD = "BAD_reader"


@dataclass(frozen=True)
class Adjustments:
    """The contents of ``<stem>_review.json``. Stretches are (start, end), in s."""

    bad_channels: tuple[str, ...] = ()
    bad_stretches: tuple[tuple[float, float], ...] = ()
    threshold: float | None = None

    @classmethod
    def read(cls, path: Path) -> "Adjustments":
        """Return what a file holds; nothing if there is none."""
        if not path.exists():
            return cls()
        try:
            own = cls(**json.loads(path.read_text("utf-8-sig")))
            return cls(
                tuple(map(str, own.bad_channels)),
                tuple((float(start), float(end)) for start, end in own.bad_stretches),
                None if own.threshold is None else float(own.threshold),
            )
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"Cannot use {path} ({error}). The file is untouched. Mend it, or move it away."
            ) from error

    def write(self, path: Path) -> None:
        """Replace the file."""
        with atomic_write(path, overwrite=True) as draft:
            draft.write_text(json.dumps(asdict(self), indent=2) + "\n", "utf-8")

    def marked(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Return a recording with the bad marks; the one that was given is not changed."""
        if not (self.bad_channels or self.bad_stretches):
            return raw
        raw = raw.copy()
        for start, end in self.bad_stretches:
            raw.annotations.append(raw.first_time + start, end - start, _BAD)
        if self.bad_channels:
            raw.annotations.append(
                raw.first_time, raw.duration, _BAD, [self.bad_channels]
            )
        return raw

    def apply(self, record: Record, raw: mne.io.BaseRaw, n_jobs: int | None) -> Record:
        """Return a record as it would be with these, and with a warning that tells of them."""
        own = record.events["discharge"].parameters["threshold"]
        deeds = []
        if self.bad_channels:
            deeds.append(f"marked {list_names(self.bad_channels)} as bad")
        if seconds := [end - start for start, end in self.bad_stretches]:
            deeds.append(f"marked {sum(seconds):.0f} s of the EEG as bad")
        if self.threshold not in (None, own):
            deeds.append(f"moved the threshold from {own:g} to {self.threshold:g}")
        if not deeds:
            return record
        warnings = (f"The reader {' and '.join(deeds)}.", *record.warnings)
        return replace(self._search(record, raw, n_jobs), warnings=warnings)

    def _search(
        self, record: Record, raw: mne.io.BaseRaw, n_jobs: int | None
    ) -> Record:
        """Return a record with the events that these leave. A higher threshold needs no EEG."""
        found = record.events["discharge"]
        own = found.parameters["threshold"]
        threshold = own if self.threshold is None else self.threshold
        if self.bad_channels or self.bad_stretches or threshold < own:
            return search_again(record, self.marked(raw), threshold, n_jobs)
        analysis = replace(
            found.analysis, parameters=found.parameters | {"threshold": threshold}
        )
        passing = found[np.logical_or(found.marked, found.score > threshold)]
        return replace(
            record,
            events=record.events | {"discharge": Detections(passing.table, analysis)},
        )
