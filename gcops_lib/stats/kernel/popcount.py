"""The innermost loop, in LLVM's vector instructions.

Written out, it uses the widest population count that the processor has, needs no scalar
remainder, and compiles far faster than a loop left to the vectoriser.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 8
_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(_WORD, LANES)


def _call(builder: Any, name: str, result: Any, vector: Any) -> Any:
    kind = ir.FunctionType(result, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i64")
    return builder.call(function, [vector])


def _count_pairs(builder: Any, left: Any, right: Any, extent: Any, shift: Any) -> list[Any]:
    """Emit the loop that counts the bits shared by each left and each shifted right operand."""
    rows, stride, vectors = extent
    shifts = _VECTOR(None)
    for lane in range(LANES):
        shifts = builder.insert_element(shifts, shift, _WORD(lane))
    sums = [
        cgutils.alloca_once_value(builder, _VECTOR(None)) for _ in range(len(left) * len(right))
    ]

    def load(address: Any, offset: Any) -> Any:
        words = builder.gep(builder.inttoptr(address, _WORD.as_pointer()), [offset])
        return builder.load(builder.bitcast(words, _VECTOR.as_pointer()), align=8)

    with cgutils.for_range(builder, rows) as row, cgutils.for_range(builder, vectors) as vector:
        at = builder.add(builder.mul(row.index, stride), builder.mul(vector.index, _WORD(LANES)))
        here = [load(address, at) for address in left]
        there = [builder.lshr(load(address, at), shifts) for address in right]
        for total, shared in zip(
            sums, [builder.and_(u, v) for u in here for v in there], strict=True
        ):
            builder.store(
                builder.add(builder.load(total), _call(builder, "ctpop", _VECTOR, shared)), total
            )
    return [_call(builder, "vector.reduce.add", _WORD, builder.load(total)) for total in sums]


@intrinsic
def shared_bits(_typing: Any, left: Any, right: Any, extent: Any, shift: Any) -> Any:
    """Return Σ popcount(u & (v >> shift)) for each u of `left` and each v of `right`.

    Both are tuples of addresses of 64-bit words. `extent` is (rows, stride, vectors): the sums
    run over `rows` rows, `stride` words apart, each of `vectors` × `LANES` words.
    """
    result = types.UniTuple(types.int64, len(left) * len(right))

    def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        operands = [cgutils.unpack_tuple(builder, argument) for argument in arguments[:3]]
        sums = _count_pairs(builder, operands[0], operands[1], operands[2], arguments[3])
        return context.make_tuple(builder, result, sums)

    return result(left, right, extent, types.int64), emit
