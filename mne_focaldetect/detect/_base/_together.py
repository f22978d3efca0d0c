"""Several detectors on one recording, which is read once for them all."""

from collections.abc import Sequence
from typing import Any

from ...recording import Recording
from .._core import BlockScan, share_blocks
from ._detections import Detections, make_detections
from ._detector import RecordingDetector


def detect_together(
    recording: Recording,
    detectors: Sequence[RecordingDetector],
    others: Sequence[BlockScan],
    n_jobs: int | None,
) -> list[Detections]:
    """Return what each fitted detector finds, and give the same blocks to ``others``.

    A detector needs a pass of its own if it picks other channels than the recording's, or
    if its method has no ``start_scan``.
    """
    raw, scans = recording.raw, {}
    for number, detector in enumerate(detectors):
        method: Any = detector._make_method()
        cap = detector._cap(raw.info)
        if hasattr(method, "start_scan") and cap.layout.equals(recording.layout):
            scans[number] = method, cap, method.start_scan(recording, cap, False)
    share_blocks(recording, [*(scan for *_, scan in scans.values()), *others], n_jobs)
    if scans:
        recording.warn_of_faults()

    results = []
    for number, detector in enumerate(detectors):
        if number not in scans:
            results.append(detector.detect(raw))
            continue
        method, cap, scan = scans[number]
        analysis = detector._analysis(recording, cap, method.band)
        results.append(make_detections(method.events(scan.finish(n_jobs)), analysis))
    return results
