"""The `seafit` command, which is the binary's own code."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line, and return its exit status."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return 0 if _native.command(["seafit", *sys.argv[1:]]) else 1


if __name__ == "__main__":
    sys.exit(main())
