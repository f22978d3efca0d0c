"""A patient's seizures, grouped by onset and held against the discharges' foci."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from ...._utils import count
from ....head import SIDES
from ..._base import Detections, check_seizures
from ..._core import GENERALISED
from ..._foci import Focus
from ._pooling import is_like, pool_seizures


@dataclass(frozen=True, eq=False, repr=False)
class SeizureSummary:
    """What `summarize_seizures` returns. ``str`` says it in words.

    Attributes
    ----------
    groups : dict
        From a region to its seizures, each as Detections; the largest group first. Seizures
        with like fields or like lobes are pooled, and named together. The region of
        generalised seizures is ``"generalised"``.
    unplaced : list of Detections
        The seizures that show no side or no single source.
    agree : bool | None
        Whether the others form one group; None if there are fewer than two.
    agree_with_foci : bool | None
        Whether each focal group has a focus of discharges like it; None without both.
    opposite_foci : list of str
        The regions of the foci on a side on which no seizure begins.
    """

    groups: dict[str, list[Detections]]
    unplaced: list[Detections]
    agree: bool | None
    agree_with_foci: bool | None
    opposite_foci: list[str]

    def __str__(self) -> str:
        parts = [
            f"{len(seizures)} {region}" for region, seizures in self.groups.items()
        ]
        for region, n in Counter(one.regions[0] for one in self.unplaced).items():
            parts.append(
                f"{n} with {region}" if region.startswith("no ") else f"{n} {region}"
            )
        if not parts:
            return "No seizure."
        sentences = [f"Onsets: {', '.join(parts)}."]
        if self.agree is not None and GENERALISED not in self.groups:
            verdict = "agree" if self.agree else "do not agree"
            sentences.append(f"Those that show a side {verdict} with each other.")
        if self.agree_with_foci is not None:
            verdict = (
                "Each onset has" if self.agree_with_foci else "Not every onset has"
            )
            sentences.append(f"{verdict} a focus of discharges in the same place.")
        if self.opposite_foci:
            sentences.append(
                f"Discharges on the other side: {', '.join(self.opposite_foci)}."
            )
        return " ".join(sentences)

    def __repr__(self) -> str:
        n_seizures = sum(map(len, self.groups.values())) + len(self.unplaced)
        onsets = count(len(self.groups), "onset")
        return f"<SeizureSummary | {count(n_seizures, 'seizure')}, {onsets}>"


def summarize_seizures(
    seizures: Detections | Iterable[Detections], foci: Iterable[Focus] = ()
) -> SeizureSummary:
    """Group one patient's seizures by onset, and compare them with the discharges.

    Parameters
    ----------
    seizures : Detections | list of Detections
        From `SeizureDetector`, for one recording or for several.
    foci : list of Focus
        The foci of the same patient's discharges.

    Returns
    -------
    SeizureSummary
        The groups, and whether they agree.
    """
    parts = [seizures] if isinstance(seizures, Detections) else list(seizures)
    for part in parts:
        check_seizures(part)
    each = [seizure for part in parts for seizure in part]
    focal, unplaced = pool_seizures([s for s in each if s.regions != [GENERALISED]])
    groups = {group.region: group.seizures for group in focal}
    if generalised := [s for s in each if s.regions == [GENERALISED]]:
        groups[GENERALISED] = generalised

    sided = [focus for focus in foci if focus.side in SIDES]
    matched = [any(is_like(g, f.region, f.lobes) for f in sided) for g in focal]
    sides = {group.side for group in focal}
    opposite = [focus.region for focus in sided if sides and focus.side not in sides]
    return SeizureSummary(
        dict(sorted(groups.items(), key=lambda item: -len(item[1]))),
        unplaced,
        agree=len(groups) == 1 if len(each) - len(unplaced) > 1 else None,
        agree_with_foci=all(matched) if focal and sided else None,
        opposite_foci=list(dict.fromkeys(opposite)),
    )
