"""The entry point of ``mne-focaldetect``."""

import sys

from ._arguments import make_parser


def main(argv: list[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    args = make_parser().parse_args(argv)
    from . import _run  # slow to import, and --help should not wait

    try:
        return _run.run(args)
    except KeyboardInterrupt:
        print("Interrupted. The results that were finished are kept.", file=sys.stderr)
        return 130
