"""The text in a recorder's files, which seldom say how it is encoded."""

import re
from contextlib import suppress
from pathlib import Path

from mne.utils import warn

_JAPANESE = re.compile(rb"([\x81-\x9f][\x40-\xfc]){2}")
# Western words have at most two such bytes in a row, and plain letters beside them.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])")


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is not of an encoding which a recorder could have used."""
    if encoding is None:
        return
    with suppress(LookupError, UnicodeError):
        if b"Fp1=0".decode(encoding) == "Fp1=0":
            return
    raise ValueError(
        f"The encoding {encoding!r} is unknown, or is not one of notes. Give one such as "
        "'gbk', 'shift_jis', 'cp1251' or 'latin-1'."
    )


class Decoder:
    """Decodes one recording's text: as the user says, or as UTF-8, Japanese or Western."""

    def __init__(self, encoding: str | None = None) -> None:
        self._encoding = encoding
        self._doubtful = False

    def __call__(self, content: bytes) -> str:
        """Return the text. No bytes make this fail."""
        for encoding in filter(None, [self._encoding, "utf-8"]):
            with suppress(UnicodeDecodeError):
                return content.decode(encoding)
        if self._encoding:  # a field of fixed length can end within a character
            return content.decode(self._encoding, "replace")
        is_japanese = _JAPANESE.search(content)
        try:
            text = content.decode("cp932" if is_japanese else "cp1252")
        except UnicodeDecodeError:
            text = content.decode("latin-1")
        if is_japanese or _NOT_WESTERN.search(content):
            self._doubtful = True
        return text

    def warn_of_guess(self, path: Path) -> None:
        """Warn once if any text so far was neither UTF-8 nor plainly Western."""
        if self._doubtful:
            warn(
                f"{path.name} has text that is not UTF-8, so its encoding is guessed. If it "
                "reads wrongly, name it with encoding= (--encoding), such as gbk, shift_jis "
                "or cp1251."
            )
