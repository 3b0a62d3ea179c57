"""What the wrapper may know of the compiler. All that uses Numba's internals stays in ``_runtime``."""

from ._runtime.cache import cache_folder as cache_folder
from ._runtime.cache import is_writable as is_writable
from ._runtime.jit import internals as internals
from ._runtime.jit import on_first_compile as on_first_compile
from ._runtime.linking import c_function as c_function
from ._runtime.linking import object_code as object_code

__all__: list[str] = []
