"""Downloads of whole files, and of a few seconds from the middle of a long EDF."""

import io
import shutil
from urllib.parse import quote
from urllib.request import Request, urlopen

_TIMEOUT = 60  # s of silence from a server
_FIXED_HEADER = 256  # bytes, after which an EDF describes its signals
_BEFORE_COUNTS = 216  # bytes for each signal, before the numbers of samples in a record


def _copy(url, file, span=None):
    headers = {"Range": f"bytes={span[0]}-{span[1] - 1}"} if span else {}
    try:
        request = Request(quote(url, safe=":/"), headers=headers)
        with urlopen(request, timeout=_TIMEOUT) as reply:
            if span and reply.status != 206:
                raise OSError("the server does not send parts of files")
            shutil.copyfileobj(reply, file)
            promised = span[1] - span[0] if span else reply.headers["Content-Length"]
        if promised is not None and file.tell() != int(promised):
            raise OSError(f"only {file.tell()} of {promised} bytes came")
    except OSError as error:
        if hasattr(error, "close"):  # an HTTP error holds its connection
            error.close()
        raise OSError(f"{url}: {error}") from error


def read(url, span=None):
    """Return a file's bytes, or those from ``span[0]`` up to ``span[1]``."""
    _copy(url, buffer := io.BytesIO(), span)
    return buffer.getvalue()


def download(url, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        _copy(url, file)
    return path


def download_seconds(url, start, stop, path):
    """Save whole seconds of a remote EDF as an EDF, with its samples unchanged."""
    size = int(read(url, (0, _FIXED_HEADER))[184:192])
    header = bytearray(read(url, (0, size)))
    if float(header[244:252]) != 1:
        raise ValueError(f"{url} does not have records of one second")
    n_signals = int(header[252:256])
    counts = header[_FIXED_HEADER + _BEFORE_COUNTS * n_signals :][: 8 * n_signals]
    record = 2 * sum(int(counts[i : i + 8]) for i in range(0, len(counts), 8))
    stop = min(stop, int(header[236:244]))
    if stop <= start:
        raise ValueError(f"{url} ends before {start} s")
    header[236:244] = f"{stop - start:<8}".encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(header + read(url, (size + start * record, size + stop * record)))
    return path
