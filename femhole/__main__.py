"""`python -m femhole`."""

import sys

from femhole.cli import main

if __name__ == "__main__":
    sys.exit(main())
