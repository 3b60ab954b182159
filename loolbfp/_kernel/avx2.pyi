from .portable import Walker as Walker
from .portable import count_dense as count_dense
from .portable import dense_support as dense_support
