"""Addresses in compiled code, and arrays over them that cost no allocation."""

from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ._jit import kernel

Pointer: TypeAlias = Any
#: The numbers that `on_stack` holds: 8 kB, which any thread has room for.
STACK_SIZE = 1024


def _offset_as(element: Any) -> Any:
    def typed(_: Any, memory: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = values[0]
            if isinstance(memory, types.Array):
                start = context.make_array(memory)(context, builder, start).data
            start = builder.bitcast(start, context.get_value_type(signature.return_type))
            return builder.gep(start, [values[1]])

        # A strided array would be misread, so it does not compile.
        whole = isinstance(memory, types.Array) and (memory.layout, memory.dtype) == ("C", types.float64)
        known = whole or isinstance(memory, types.CPointer | types.RawPointer)
        return (types.CPointer(element)(memory, types.intp), generate) if known else None

    return intrinsic(typed)


def _array_at(_: Any, pointer: Any, shape: Any) -> Any:
    """Do what ``numba.carray`` does, which a kernel with no reference counts may not call."""
    parts = list(shape) if isinstance(shape, types.BaseTuple) else [shape]
    kind = types.Array(pointer.dtype, len(parts), "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = cgutils.unpack_tuple(builder, values[1]) if isinstance(shape, types.BaseTuple) else values[1:]
        sizes = [context.cast(builder, *pair, types.intp) for pair in zip(given, parts, strict=True)]
        strides = [context.get_constant(types.intp, pointer.dtype.bitwidth // 8)]
        for size in sizes[:0:-1]:
            strides.insert(0, builder.mul(strides[0], size))
        array = context.make_array(kind)(context, builder)
        context.populate_array(
            array, data=values[0], shape=sizes, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()

    return kind(pointer, shape), generate


@intrinsic  # type: ignore[untyped-decorator]
def _address(_: Any, pointer: Any) -> Any:
    return types.int64(pointer), lambda _, builder, __, values: builder.ptrtoint(values[0], ir.IntType(64))


def _is_null(_: Any, pointer: Any) -> Any:
    return types.boolean(pointer), lambda _, builder, __, values: cgutils.is_null(builder, values[0])


def _on_stack(_: Any) -> Any:
    def generate(_: Any, builder: Any, *__: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), STACK_SIZE, zfill=False)

    return types.CPointer(types.float64)(), generate


#: ``floats_at(memory, offset)`` points so many numbers into a contiguous array, or past a pointer.
floats_at, integers_at, codes_at = map(_offset_as, (types.float64, types.int64, types.int8))
#: ``array_at(pointer, shape)`` gives a contiguous array there.
array_at = intrinsic(_array_at)
#: ``on_stack()`` gives memory that lasts until the calling kernel returns.
is_null, on_stack = intrinsic(_is_null), intrinsic(_on_stack)


@kernel
def to_line(memory: Pointer, offset: int) -> int:
    """Give the next offset at which a cache line starts, where eight lanes never straddle two."""
    return offset + (-(_address(memory) // 8 + offset)) % 8
