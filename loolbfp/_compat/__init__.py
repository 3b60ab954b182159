"""Opens what any release stored. Importing it teaches the package the old formats and names."""

from .._detection.detector import READERS
from .detector_v1 import FittedByVersion1
from .pickles import revive_old_modules

READERS[1] = FittedByVersion1.from_contents
revive_old_modules()
