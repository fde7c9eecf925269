"""The number of this release, and when this process imported it."""

import time

__version__ = "1.4.0"
IMPORTED_AT = time.time()
