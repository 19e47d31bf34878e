"""The `femhole` command, and `python -m femhole`."""

import gc
import sys


def launch() -> None:
    # Imports and array code make many objects and few cycles. Looking for cycles as often as usual, and again when the
    # process ends, takes a fifth of a short run.
    gc.set_threshold(200_000)
    from femhole.cli import main

    code = main()
    gc.freeze()
    sys.exit(code)


if __name__ == "__main__":
    launch()
