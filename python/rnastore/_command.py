"""The `rnastore` command of the wheel."""

import signal
import sys

from ._native import run_command_line


def main() -> None:
    # Ctrl-C ends the process at once, as it ends the binary. A store is safe from that.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(run_command_line(["rnastore", *sys.argv[1:]]))
