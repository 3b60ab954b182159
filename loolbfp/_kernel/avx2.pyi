from .portable import Weigher as Weigher
from .portable import count_dense as count_dense
from .portable import dense_support as dense_support
