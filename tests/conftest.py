import scipy.linalg  # noqa: F401 - its threads can be limited only once it is loaded.
from threadpoolctl import threadpool_limits

# The tests already run in parallel, and further threads only spin.
threadpool_limits(1)
