"""How a user asks for a recording to be read."""

from dataclasses import dataclass

MAX_CHANNELS = 2048  # in a file: twice the scalp electrodes that are analysed


@dataclass(frozen=True)
class ReadOptions:
    """The arguments of `read_recording` that a format's reader needs.

    With ``notes_only``, a file that does not name its channels is not refused.
    """

    allow_truncated: bool = False
    encoding: str | None = None
    ch_names: tuple[str, ...] | None = None
    notes_only: bool = False

    def supply_names(self, n_channels: int, cause: str) -> list[str]:
        """Return the user's names for a file that has none. A guess could swap the sides."""
        if self.notes_only:
            return [str(number) for number in range(n_channels)]
        if self.ch_names is None:
            raise ValueError(
                f"{cause}, or name its {n_channels} channels in their order with ch_names= "
                "(--ch-names)"
            )
        if len(self.ch_names) != n_channels:
            raise ValueError(
                f"it has {n_channels} channels, and ch_names (--ch-names) has "
                f"{len(self.ch_names)}. Give a name for each, in their order"
            )
        return list(self.ch_names)


def check_channel_count(n_channels: int) -> None:
    """Refuse a header's count before anything is built for each channel."""
    if not 0 < n_channels <= MAX_CHANNELS:
        raise ValueError(
            f"its header gives {n_channels} channels, and 1 to {MAX_CHANNELS} can be read. "
            "Export it again, with its EEG alone"
        )
