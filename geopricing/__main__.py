"""``python -m geopricing``."""

import sys

from geopricing.cli import main

if __name__ == "__main__":
    sys.exit(main())
