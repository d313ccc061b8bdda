"""The ``phipack`` command."""

import os
import signal
import sys

from . import _native


def main() -> None:
    # The command handles Ctrl-C itself, and Python must not raise KeyboardInterrupt after it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    code = _native.cli(["phipack", *sys.argv[1:]])
    # A short run does not wait for a GPU that is still opening, and a driver's exit handlers must not run beside that.
    # The command has flushed its output.
    os._exit(code)


if __name__ == "__main__":
    main()
