"""The innermost loop, in LLVM's vector instructions.

Written out, it uses the widest population count that the processor has, needs no scalar
remainder, and compiles far faster than a loop left to the vectoriser.
"""

from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from gcops_lib.stats.kernel.compiler import intrinsic

LANES = 8
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i64")
    return builder.call(function, [vector])


def _count_pairs(builder: Any, left: Any, right: Any, sweep: Any) -> list[Any]:
    """Emit the loop that counts the bits shared by each left and each shifted right operand."""
    here, there, planes, plane_stride, rows, row_stride, vectors, shift = sweep
    shifts = _VECTOR(None)
    for lane in range(LANES):
        shifts = builder.insert_element(shifts, shift, _WORD(lane))
    sums = [cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in product(left, right)]

    def load(address: Any, start: Any, offset: Any) -> Any:
        words = builder.gep(builder.inttoptr(address, _WORD.as_pointer()), [start])
        vector = builder.bitcast(builder.gep(words, [offset]), _VECTOR.as_pointer())
        return builder.load(vector, align=8)

    with (
        cgutils.for_range(builder, planes) as plane,
        cgutils.for_range(builder, rows) as row,
        cgutils.for_range(builder, vectors) as vector,
    ):
        at = builder.add(builder.mul(plane.index, plane_stride), builder.mul(row.index, row_stride))
        at = builder.add(at, builder.mul(vector.index, _WORD(LANES)))
        plain = [load(address, here, at) for address in left]
        shifted = [builder.lshr(load(address, there, at), shifts) for address in right]
        for total, (u, v) in zip(sums, product(plain, shifted), strict=True):
            count = _call(builder, "ctpop", _VECTOR, builder.and_(u, v))
            builder.store(builder.add(builder.load(total), count), total)
    return [_call(builder, "vector.reduce.add", _WORD, builder.load(total)) for total in sums]


@intrinsic
def shared_bits(_typing: Any, left: Any, right: Any, sweep: Any) -> Any:
    """Return Σ popcount(u & (v >> shift)) for each u of `left` and v of `right`, padded to four.

    Both hold one or two addresses of 64-bit words. `sweep` is (here, there, planes, their stride,
    rows, their stride, vectors, shift): the sums start `here` words into each u and `there` into
    each v, and run over planes of rows, each of `vectors` × `LANES` words.
    """
    result = types.UniTuple(types.int64, 4)

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sums = _count_pairs(builder, *(cgutils.unpack_tuple(builder, each) for each in arguments))
        return context.make_tuple(builder, result, sums + [_WORD(0)] * (4 - len(sums)))

    return result(left, right, types.UniTuple(types.int64, 8)), emit


@intrinsic
def bit_count(_typing: Any, word: Any) -> Any:
    """Return the number of bits set in a word."""
    return types.int64(types.uint64), lambda _context, builder, _, words: builder.ctpop(words[0])
