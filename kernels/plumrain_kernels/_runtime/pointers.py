"""Addresses in compiled code, and arrays over them that cost no allocation."""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from .jit import compiled_by, kernel
from .vectors import WORD

Pointer: TypeAlias = Any
#: The numbers that `on_stack` holds: 8 kB, which any thread has room for.
STACK_SIZE = 1024

#: The C library's own, for memory that must outlive a call from C.
calloc = types.ExternalFunction("calloc", types.voidptr(types.uintp, types.uintp))
free = types.ExternalFunction("free", types.void(types.voidptr))


class InterpretedPointer:
    """A pointer with the JIT off. It keeps the array that it points into alive."""

    def __init__(self, address: int, dtype: Any, owner: object = None, shape: Any = (1,)) -> None:
        self.address = int(address)
        self.dtype = np.dtype(dtype)
        self.owner = owner
        sizes = tuple(map(int, np.atleast_1d(shape)))
        self.__array_interface__ = {
            "data": (self.address, False),
            "shape": sizes,
            "typestr": self.dtype.str,
            "version": 3,
        }

    def __getitem__(self, index: int) -> Any:
        return array_at(self, index + 1)[index]

    def __setitem__(self, index: int, value: Any) -> None:
        array_at(self, index + 1)[index] = value


def _start_of(context: Any, builder: Any, memory: Any, value: Any) -> Any:
    return (
        context.make_array(memory)(context, builder, value).data if isinstance(memory, types.Array) else value
    )


def _address_of(_: Any, memory: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.ptrtoint(_start_of(context, builder, memory, values[0]), ir.IntType(64))

    return types.int64(memory), generate


@compiled_by(_address_of)
def address_of(memory: Pointer) -> int:
    """Give the address of a pointer, or of an array's first element."""
    return memory.ctypes.data if isinstance(memory, np.ndarray) else memory.address


def _offset_as(element: Any) -> Any:
    def typer(_: Any, memory: Any, offset: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            start = _start_of(context, builder, memory, values[0])
            return builder.gep(
                builder.bitcast(start, context.get_value_type(signature.return_type)), [values[1]]
            )

        # A strided array would be misread, so it does not compile.
        whole = isinstance(memory, types.Array) and (memory.layout, memory.dtype) == ("C", types.float64)
        known = whole or isinstance(memory, types.CPointer | types.RawPointer)
        return (types.CPointer(element)(memory, types.intp), generate) if known else None

    return typer


@compiled_by(_offset_as(types.float64))
def floats_at(memory: Pointer, offset: int) -> Pointer:
    """Point so many float64 into a contiguous array, or past a pointer."""
    return InterpretedPointer(address_of(memory) + 8 * offset, np.float64, memory)


@compiled_by(_offset_as(types.int64))
def integers_at(memory: Pointer, offset: int) -> Pointer:
    """Do as `floats_at`, for int64."""
    return InterpretedPointer(address_of(memory) + 8 * offset, np.int64, memory)


@compiled_by(_offset_as(types.int8))
def codes_at(memory: Pointer, offset: int) -> Pointer:
    """Do as `floats_at`, for int8."""
    return InterpretedPointer(address_of(memory) + offset, np.int8, memory)


def _array_at(_: Any, pointer: Any, shape: Any) -> Any:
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


@compiled_by(_array_at)
def array_at(pointer: Pointer, shape: Any) -> Any:
    """Give a contiguous array at a pointer, like ``numba.carray``, which a `kernel` may not call."""
    return np.asarray(InterpretedPointer(pointer.address, pointer.dtype, pointer, shape))


def _is_null(_: Any, pointer: Any) -> Any:
    return types.boolean(pointer), lambda _, builder, __, values: cgutils.is_null(builder, values[0])


@compiled_by(_is_null)
def is_null(pointer: Pointer) -> bool:
    """Tell whether a pointer points nowhere."""
    return pointer.address == 0


def _on_stack(_: Any) -> Any:
    def generate(_: Any, builder: Any, *__: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), STACK_SIZE, zfill=False)

    return types.CPointer(types.float64)(), generate


@compiled_by(_on_stack)
def on_stack() -> Pointer:
    """Give room for `STACK_SIZE` float64, which lasts until the calling kernel returns."""
    return floats_at(np.empty(STACK_SIZE), 0)


def _prefetch(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, WORD, WORD, WORD])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [builder.inttoptr(values[0], cgutils.voidptr_t), WORD(0), WORD(3), WORD(1)])

    return types.void(types.int64), generate


@compiled_by(_prefetch)
def prefetch(address: int) -> None:
    """Ask for the cache line at an address, ahead of its use. No address can fault."""


@kernel
def to_line(memory: Pointer, offset: int) -> int:
    """Give the next offset at which a cache line starts, where eight lanes never straddle two."""
    return offset + (-(address_of(memory) // 8 + offset)) % 8
