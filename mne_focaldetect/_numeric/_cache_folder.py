"""A place for Numba's cache, even in a read-only install."""

import os
import sys
import tempfile
from pathlib import Path


def ensure_cache() -> None:
    """Point Numba to a private temporary folder, if it can write nowhere else."""
    if os.environ.get("NUMBA_CACHE_DIR") or os.access(
        Path(__file__).parents[1], os.W_OK
    ):
        return
    if os.name != "posix" or os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111
        return  # Numba then uses the user's own cache
    folder = Path(tempfile.gettempdir()) / f"mne-focaldetect-{os.getuid()}"
    folder.mkdir(0o700, exist_ok=True)
    if folder.lstat().st_uid != os.getuid():  # another user's files would run as ours
        folder = Path(tempfile.mkdtemp())
    os.environ["NUMBA_CACHE_DIR"] = str(folder)
    if "numba" in sys.modules:
        sys.modules["numba"].config.reload_config()
