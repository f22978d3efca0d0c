"""What a study has to say, decided and worded once for the terminal, the tables and the pages."""

from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._drawing import focus_name
from .._utils import count, describe_duration, describe_rate, list_lobes, list_names
from ..detect import SHORTEST_SEIZURE, Focus
from ..recording import TESTS, join_spans, within
from ._background_findings import background_headline, on_background, on_states
from ._catalogue import EVENT_KINDS
from ._pooling import Pool
from ._runs import count_discharges, in_runs, is_of_runs, on_runs, runs_headline

if TYPE_CHECKING:
    from ._study import Study

_PLAUSIBLE = (1e-6, 3e-3)  # V, a discharge's largest potential
_ENOUGH_TIME = 0.5  # the share under which to find nothing says little
_ENOUGH_ELECTRODES = 0.75  # the same for the electrodes
_LEAD_IN = 1.0  # s of EEG before a seizure, with less of which its onset is in doubt
_IN_HEADLINE = 3  # foci
_LISTED = 10  # seizures on the terminal


class Coverage(NamedTuple):
    """The usable EEG (s), and its shares of the recorded time and of the electrodes."""

    seconds: float
    time: float
    electrodes: float
    is_open_ended: bool  # whether a file is truncated by an unknown length

    @classmethod
    def of(cls, pool: Pool) -> "Coverage":
        """Count each moment of a study once."""
        usable, recorded = (
            np.diff(x).sum() for x in (pool.timeline.usable, pool.timeline.recorded)
        )
        shares = [
            (r.analysis.electrode_share, r.analysis.minutes) for r in pool.records
        ]
        electrodes = (
            np.average(np.array(shares)[:, 0], weights=np.array(shares)[:, 1])
            if usable
            else 0
        )
        missing = np.array([record.missing for record in pool.records])
        time = min(usable / (recorded + np.nansum(missing)), 1)
        return cls(
            float(usable), float(time), float(electrodes), bool(np.isnan(missing).any())
        )

    @property
    def is_poor(self) -> bool:
        """Whether so little was usable that to find nothing says little."""
        return self.time < _ENOUGH_TIME or self.electrodes < _ENOUGH_ELECTRODES

    def __str__(self) -> str:
        time, electrodes = (int(100 * share + 0.05) for share in self[1:3])
        whole = "what is left of a truncated file" if self.is_open_ended else "the time"
        return (
            f"{describe_duration(self.seconds)} of usable EEG ({time} % of {whole} and "
            f"{electrodes} % of the electrodes)"
        )


class Tally(NamedTuple):
    """What a reader decided on one kind of event; ``accepted`` does not count the ``added``.

    Of those two, ``unplaced`` lie in unusable EEG.
    """

    accepted: int
    added: int
    rejected: int
    unreviewed: int
    unplaced: int


def _and(parts: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def _upper(text: str) -> str:
    return text[:1].upper() + text[1:]


def _seizure_sentence(study: "Study") -> str:
    n_seizures = len(study.seizures) + study._tallies["seizure"].unplaced
    if not n_seizures:
        return ""
    if (
        study.seizures.parameters.get("method") == "classic"
        and not study.seizures.marked.any()
    ):
        return ""  # they are mostly healthy rhythms, and must not lead
    types = study.seizure_types
    regions = dict(zip(types.region, types.seizures, strict=True))
    if n_unplaced := n_seizures - len(study.seizures):
        regions["in EEG that could not be analysed"] = n_unplaced
    named = {
        ("with " if r.startswith("no ") else "") + r: n for r, n in regions.items()
    }
    if len(named) > 1:
        return f"{n_seizures} seizures: {_and([f'{n} {r}' for r, n in named.items()])}."
    (region,) = named
    if region.startswith(("with ", "in ")):
        return f"{count(n_seizures, 'seizure')} {region}."
    return f"{count(n_seizures, f'{region} seizure')}."


def _name(focus: Focus) -> str:
    return f"{focus.region} {'focus' if focus.focal else 'discharges, not focal'}"


def _possible(focus: Focus) -> str:
    return (
        f"Possible {focus.region} focus: {len(focus.detections)} like discharges, which is "
        "weak evidence in so much EEG."
    )


def _foci_sentence(study: "Study") -> str:
    foci = study.foci
    if not foci:
        return _possible(foci.possible[0]) if foci.possible else ""
    if all(is_of_runs(study, focus) for focus in foci):
        return ""
    if len(foci) == 1:
        size = f"{count(len(foci[0].detections), 'discharge')}, {describe_rate(foci[0].rate)}"
        doubt = "; this is weak evidence" if foci[0].strength == "weak" else ""
        return f"{_upper(_name(foci[0]))}: {size}{doubt}."
    parts = []
    for focus, share in zip(foci[:_IN_HEADLINE], foci.shares, strict=False):
        doubt = ", weak evidence" if focus.strength == "weak" else ""
        parts.append(f"{focus.region} ({100 * share:.0f} %{doubt})")
    if len(foci) > _IN_HEADLINE:
        parts.append(f"{len(foci) - _IN_HEADLINE} more")
    noun = "foci" if all(focus.focal for focus in foci) else "groups"
    n_discharges = sum(len(focus.detections) for focus in foci)
    return f"{len(foci)} {noun} of {n_discharges} discharges: {_and(parts)}."


def _events_headline(study: "Study") -> str:
    sentences = [_seizure_sentence(study), runs_headline(study), _foci_sentence(study)]
    if found := " ".join(filter(None, sentences)):
        return found
    if not study._coverage.seconds:
        return "No usable EEG."
    if study._coverage.is_poor:
        return "Too little usable EEG to say."
    if len(study.seizures) or study._coverage.seconds < SHORTEST_SEIZURE:
        return "No focus of discharges."
    return "No focus of discharges, and no seizure."


def write_headline(study: "Study") -> str:
    """Say what matters most: seizures, runs, foci or that there were none, and the background."""
    events = _events_headline(study)
    if ". " in events:  # two sentences are enough
        return events
    return f"{events} {background_headline(study)}".strip()


def _counts(study: "Study") -> str:
    """Say how many events there are of each kind."""
    parts = []
    # In the catalogue's order, which a saved study's own kinds have lost
    for kind in (kind for kind in EVENT_KINDS if kind in study._standing):
        found = study._standing[kind]
        noun, n_events = EVENT_KINDS[kind].noun, len(found)
        if kind == "discharge":
            n_events = count_discharges(study)
        if n_events or kind in ("discharge", "seizure"):
            all_marked = len(found) and found.marked.all()
            parts.append(count(n_events, f"marked {noun}" if all_marked else noun))
            if kind == "discharge" and in_runs(study, found.times).any():
                parts[-1] += " outside the runs"
    return _and(parts)


def _on_extent(study: "Study") -> Iterator[str]:
    n_recordings = len(study._pool.records)
    source = f", from {n_recordings} recordings" if n_recordings > 1 else ""
    if study._coverage.is_poor and not any(map(len, study._standing.values())):
        yield f"There was only {study._coverage}{source}, which is too little to say."
    else:
        yield f"{_counts(study)} in {study._coverage}{source}."
    if n_truncated := sum(record.missing != 0 for record in study._pool.records):
        which = (
            "The file is"
            if n_recordings == 1
            else f"In {count(n_truncated, 'recording')} the file is"
        )
        yield f"{which} truncated, so the end of the recording was not seen."
    if study.failures:
        yield f"{count(len(study.failures), 'recording')} could not be analysed."
    if refuted := study._pool.timeline.refuted:
        yield (
            f"The headers of {len(refuted)} recordings give the same time, but their EEG "
            "differs, so they count as undated."
        )


def _on_signal(study: "Study") -> Iterator[str]:
    checks = [record.analysis.signal_check for record in study._pool.records]
    if faults := dict.fromkeys(f.finding for check in checks for f in check.wiring):
        yield f"{' '.join(faults)} Until that is settled, sides and places are in doubt."
    seconds = {
        cause: sum(check.seconds_by_cause.get(cause, 0) for check in checks)
        for cause in TESTS
    }
    if parts := [f"{c} ({describe_duration(s)})" for c, s in seconds.items() if s]:
        yield f"Left out as the machine's signal: {_and(parts)}."


def _on_activation(study: "Study") -> Iterator[str]:
    periods = study._pool.events["discharge"].analysis.signal_check.periods
    for procedure in dict.fromkeys(period.kind for period in periods):
        spans = join_spans(np.array([p[:2] for p in periods if p.kind == procedure]))
        parts = []
        for kind, found in study._standing.items():
            inside = within(found.onsets, spans)
            for mimic in study.foci.mimics if kind == "discharge" else ():
                inside &= ~np.isin(found.times, mimic.detections.times)
            if inside.any():
                parts.append(count(int(inside.sum()), EVENT_KINDS[kind].noun))
        length = describe_duration(np.diff(spans).sum())
        yield f"During {length} of {procedure}: {_and(parts) if parts else 'no event'}."


def _on_discharges(study: "Study") -> Iterator[str]:
    foci = study.foci
    if not foci and study._coverage.is_poor:
        yield "A focus may have gone unseen."
    elif not foci and len(study.seizures) and not foci.possible:
        yield (
            "The discharges outside the seizures form no focus."
            if len(study.discharges)
            else "No discharge was found outside the seizures, so there is no focus."
        )
    left, right = foci.sides["left"], foci.sides["right"]
    if left and right:
        share = 100 * left / (left + right)
        yield f"The ratio of left to right is {share:.0f} to {100 - share:.0f}."
    yield from map(_possible, foci.possible[0 if foci else 1 :])
    if foci.mimics:
        parts = [
            f"{count(len(m.detections), 'detection')} like {m.name}"
            for m in foci.mimics
        ]
        yield f"Not counted as discharges: {_and(parts)}."
    if n_ictal := int(within(study.discharges.times, study.seizures.spans).sum()):
        yield f"The counts include {count(n_ictal, 'discharge')} within a seizure."


def _on_unseen_onsets(study: "Study") -> Iterator[str]:
    """Tell of the seizures that have no EEG before them, and so may have begun elsewhere."""
    starts = join_spans(study.seizures.usable_spans, _LEAD_IN)[:, :1]
    at_start = within(study.seizures.onsets, starts + [-_LEAD_IN, _LEAD_IN])
    if n_unseen := int(at_start.sum()):
        yield (
            f"The usable EEG begins with {count(n_unseen, 'seizure')} under way, so the "
            "true onset may not have been seen."
        )


def _on_seizures(study: "Study") -> Iterator[str]:
    tally = study._tallies["seizure"]
    if tally.unplaced:
        accepted = count(tally.accepted + tally.added, "seizure")
        yield f"The reader accepted {accepted}, {tally.unplaced} in EEG that could not be analysed."
    if len(study.seizures):
        yield str(study.seizure_summary)
        yield from _on_unseen_onsets(study)
    elif study._coverage.seconds < SHORTEST_SEIZURE:
        yield "The EEG is too short to show a seizure."
    elif study._coverage.is_poor:
        yield "A seizure may have gone unseen."


def _on_methods(study: "Study") -> Iterator[str]:
    found = study.discharges
    if (
        len(found)
        and not _PLAUSIBLE[0] < np.median(np.abs(found.maps).max(1)) < _PLAUSIBLE[1]
    ):
        yield "The amplitudes are implausible, so the file's unit is probably wrong."
    if "classic" in (one.parameters.get("method") for one in study._standing.values()):
        yield "The classic rule was used, which also fires on healthy EEG."


_TOPICS = (
    _on_extent,
    _on_signal,
    _on_seizures,
    on_runs,
    _on_discharges,
    _on_activation,
    on_states,
    on_background,
    _on_methods,
)


def write_findings(study: "Study") -> list[str]:
    """Return the sentences that follow the headline."""
    if not study._coverage.seconds:
        return ["Nothing could be analysed."]
    return [sentence for topic in _TOPICS for sentence in topic(study)]


def write_review_status(study: "Study") -> str:
    """Say how far a reader stands behind the findings."""
    if not study._is_reviewed:
        marked = [
            f"{found.marked.sum()} of the {count(len(found), EVENT_KINDS[kind].noun)} come from "
            "a reader's marks."
            for kind, found in study._standing.items()
            if found.marked.any()
        ]
        return (
            " ".join(marked) or "Not reviewed: these are the detectors' findings alone."
        )
    sentences = ["Reviewed."]
    for kind, tally in study._tallies.items():
        if sum(tally):
            sentences.append(
                f"{_upper(EVENT_KINDS[kind].noun)}s: {tally.accepted} accepted, "
                f"{tally.added} added, {tally.rejected} rejected and {tally.unreviewed} not "
                "reviewed."
            )
        if tally.unplaced:
            sentences.append(
                f"Unusable EEG holds {tally.unplaced} of them. The table of events lists "
                "those, but they have no source."
            )
    sentences.append(
        "The findings rest on all but the rejected. How much of the EEG between the events "
        "was read is not recorded."
    )
    return " ".join(sentences)


def describe_focus(focus: Focus) -> str:
    """Return a focus's size, its place and the strength of its evidence, as one clause."""
    text = f"{count(len(focus.detections), 'discharge')}, {describe_rate(focus.rate)}"
    if focus.focal:
        place = ", ".join(f"{1e3 * x:.0f}" for x in focus.pos_mni)
        text += f", at MNI ({place}) mm; {list_lobes(focus.lobes)}"
    if focus.spread and focus.spread != focus.region:
        text += f"; spreads to {focus.spread}"
    return f"{text}; {focus.strength} evidence"


def write_lines(study: "Study") -> list[str]:
    """Return the findings for a terminal, with a line for each focus and seizure."""
    lines = [study.headline, *study.findings]
    lines += [
        f"{focus_name(n, focus.focal).lower()}: {focus.region}, {describe_focus(focus)}"
        for n, focus in enumerate(study.foci)
    ]
    pool, seizures = study._pool, study.seizures[:_LISTED]
    numbers = seizures.table["recording"]
    onsets = pool.own_times(seizures.onsets, numbers)
    for seizure, number, onset in zip(seizures, numbers, onsets, strict=True):
        where = f" in {pool.records[number].name}" if len(pool.records) > 1 else ""
        lines.append(
            f"seizure at {int(onset)} s{where} for {seizure.durations[0]:.0f} s: "
            f"{seizure.frequency[0]:.1f} Hz, {seizure.regions[0]}"
        )
    if len(study.seizures) > _LISTED:
        lines.append(f"and {count(len(study.seizures) - _LISTED, 'more seizure')}")
    if left_out := Counter(
        n for r in pool.records for n in r.events["discharge"].left_out
    ):
        lines.append(f"left out, wholly or in part: {list_names(left_out)}")
    return lines
