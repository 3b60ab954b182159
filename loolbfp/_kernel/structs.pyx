"""The kernel's structs as NumPy types, read off their C definitions, for callers to allocate."""

from .dense cimport MOST_AXES
from .extent cimport Extent
from .field cimport Field
from .place cimport Axis

import numpy as np

cdef Axis axis
cdef Extent extent
cdef Field field

AXIS = np.asarray(<Axis[:1]>&axis).dtype
EXTENT = np.asarray(<Extent[:1]>&extent).dtype
FIELD = np.asarray(<Field[:1]>&field).dtype
MAX_EXTENTS = MOST_AXES
