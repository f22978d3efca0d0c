"""A detector's work on a recording whose blocks other analyses share."""

from typing import Any

from ...recording import Recording
from ._detections import Detections, make_detections
from ._detector import RecordingDetector


class SharedDetection:
    """Give ``scan`` to `share_blocks`, and then call `finish`.

    ``scan`` is None if the fitted detector needs a pass of its own: it picks other channels
    than the recording's, or its method has no ``start_scan``.
    """

    def __init__(self, detector: RecordingDetector, recording: Recording) -> None:
        self._detector, self._recording = detector, recording
        self._method: Any = detector._make_method()
        self._cap, self.scan = detector._cap(recording.raw.info), None
        same_channels = self._cap.layout.equals(recording.layout)
        if same_channels and hasattr(self._method, "start_scan"):
            self.scan = self._method.start_scan(recording, self._cap, False)

    def finish(self, n_jobs: int | None) -> Detections:
        """Return what the detector's ``detect`` would."""
        if self.scan is None:
            return self._detector.detect(self._recording.raw)
        events = self._method.events(self.scan.finish(n_jobs))
        analysis = self._detector._describe_analysis(
            self._recording, self._cap, self._method.band
        )
        return make_detections(events, analysis)
