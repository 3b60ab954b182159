"""`detect` as docs/how-it-works/detect.md states it, a function a step. Slow on purpose.

A column is a NumPy vector with NaN for a missing value. A category's values are its levels'
places, from the commonest. Most steps are fitted on the sample's columns and return the
function that applies them.
"""

from .detector import Detector
from .threshold import LastStep

__all__ = ["Detector", "LastStep"]
