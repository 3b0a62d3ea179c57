"""Random numbers in lanes. They have no state, so any thread draws the same ones for the same member."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .jit import compiled_by
from .lanes import WIDTH, Lanes, interpreted
from .vectors import DOUBLES, in_every_lane

# SplitMix64's step, and the shift and factor of each of its rounds.
_STEP = 0x9E3779B97F4A7C15
_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
#: Takes 16 bits to a uniform number of variance 1.
_SCALE = 12**0.5 / 65_536


def _noise(_: Any, key: Any, counter: Any) -> Any:
    words = ir.VectorType(ir.IntType(64), WIDTH)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = context.cast(builder, values[0], key, types.int64)
        place = context.cast(builder, values[1], counter, types.int64)
        first = builder.add(start, builder.mul(place, ir.IntType(64)(_STEP * WIDTH % 2**64)))
        steps = ir.Constant(words, [_STEP * lane % 2**64 for lane in range(WIDTH)])
        bits = builder.add(in_every_lane(builder, first, WIDTH), steps)
        for shift, factor in _ROUNDS:
            mixed = builder.xor(bits, builder.lshr(bits, ir.Constant(words, shift)))
            bits = builder.mul(mixed, ir.Constant(words, factor))
        parts = []
        for shift in range(0, 64, 16):
            quarter = builder.ashr(builder.shl(bits, ir.Constant(words, shift)), ir.Constant(words, 48))
            whole = builder.sitofp(quarter, DOUBLES.vector)
            scaled = builder.fmul(whole, ir.Constant(DOUBLES.vector, _SCALE), flags=["contract"])
            parts.append(builder.fadd(scaled, ir.Constant(DOUBLES.vector, _SCALE / 2), flags=["contract"]))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(DOUBLES, 4)(key, counter), generate


@compiled_by(_noise)
def noise(key: int, counter: int) -> tuple[Lanes, ...]:
    """Give four lanes of uniform numbers with mean 0 and variance 1, for a place in the stream of a key.

    Each lane's place is hashed as SplitMix64 does, and the 64 bits are cut in four.
    """
    places = [(int(key) + _STEP * (int(counter) * WIDTH + lane)) % 2**64 for lane in range(WIDTH)]
    bits = np.array(places, np.uint64)
    for shift, factor in _ROUNDS:
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    quarters = ((bits << np.uint64(shift)).view(np.int64) >> 48 for shift in range(0, 64, 16))
    return tuple(interpreted(_SCALE * (quarter + 0.5)) for quarter in quarters)
