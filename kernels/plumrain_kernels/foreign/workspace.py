"""The one workspace that C gets for all methods."""

from .._runtime.jit import kernel
from .._runtime.lanes import WIDTH
from .._runtime.pointers import Pointer, calloc, floats_at, free, is_null
from ..budget.terms import LEVEL_SIZE
from ..cumulus.column import workspace_shapes
from .checks import is_kind
from .packing import KIND, WORKSPACE

C_FUNCTIONS = ("new_workspace", "free_workspace")
MOST_LEVELS = 1000
#: A workspace starts with its kind, its levels, and where its shared part starts and ends. Convection's own
#: part comes between.
LEVELS, SHARED_START, SHARED_END = range(KIND + 1, KIND + 4)
HEAD_SIZE = 8


def new_workspace(levels: int) -> Pointer:
    """Allocate for convection, which needs its part to itself, and then for a budget or an expansion."""
    if not 1 <= levels <= MOST_LEVELS:
        return calloc(2**62, 8)  # which fails, and so gives the null pointer
    air, types, planes, squares, indices = workspace_shapes(levels)
    shared_start = (
        HEAD_SIZE + WIDTH + _size(air) + _size(types) + _size(indices) + _size(planes) + _size(squares)
    )
    shared_end = shared_start + levels * LEVEL_SIZE + 4 * (levels + 2 * WIDTH) ** 2
    memory = calloc(shared_end, 8)
    if not is_null(memory):
        head = floats_at(memory, 0)
        head[KIND] = WORKSPACE
        head[LEVELS] = levels
        head[SHARED_START] = shared_start
        head[SHARED_END] = shared_end
    return memory


def free_workspace(memory: Pointer) -> None:
    """Give a workspace back."""
    free(memory)


@kernel
def _size(shape: tuple[int, ...]) -> int:
    size = 1
    for length in shape:
        size *= length
    return size


@kernel
def holds_levels(memory: Pointer, levels: int) -> bool:
    """Tell whether a pointer leads to a workspace for at least so many levels."""
    return is_kind(memory, WORKSPACE) and floats_at(memory, 0)[LEVELS] >= levels


@kernel
def shared_part(memory: Pointer) -> tuple[Pointer, int]:
    """Give the start and the size of the part that is not convection's."""
    head = floats_at(memory, 0)
    return floats_at(memory, int(head[SHARED_START])), int(head[SHARED_END] - head[SHARED_START])
