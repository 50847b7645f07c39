"""Two number types for Numba, so that kernels read like scalar code.

`Lanes` holds WIDTH floats in one vector register. A loop over points would be vectorised only at
its innermost level and would pass the state through memory at every stage; lanes stay in
registers for a whole step. LLVM splits them on processors with narrower vectors.

`Zero` is a zero known at compile time. Given one, a kernel drops every term that it multiplies,
so symmetric branches run the general code at the cost of special code.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from pushgate.model import Floats
from pushgate.solvers.compiled.compiler import allocating, inlined

# Callers leave out the first argument of an intrinsic, which Numba's type hints do not know.
intrinsic: Any = extending.intrinsic

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


class ZeroType(types.Type):
    def __init__(self) -> None:
        super().__init__("Zero")


_LANES, _ZERO = LanesType(), ZeroType()


@register_model(LanesType)
@register_model(ZeroType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _ZERO:
        return ir.Constant(_VECTOR, None)
    if kind == _LANES:
        return value
    scalar = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, None), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _define_arithmetic(operation: Any, instruction: str, vanishes: Callable[..., bool]) -> None:
    """Define `operation`, whose result is Zero if `vanishes(left is Zero, right is Zero)`."""

    def result_type(left: Any, right: Any) -> Any:
        ours = [kind in (_LANES, _ZERO) for kind in (left, right)]
        plain = [isinstance(kind, types.Float | types.Integer) for kind in (left, right)]
        if not any(ours) or sum(ours) + sum(plain) < 2:
            return None
        return _ZERO if vanishes(left == _ZERO, right == _ZERO) else _LANES

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        left, right = (
            _as_vector(context, builder, *pair) for pair in zip(values, signature.args, strict=True)
        )
        # "nsz" lets LLVM drop the addition of a Zero.
        return getattr(builder, instruction)(left, right, flags=("contract", "nsz"))

    type_callable(operation)(lambda context: result_type)
    ours, plain = (LanesType, ZeroType), (types.Float, types.Integer)
    for left in ours + plain:
        for right in ours if left in plain else ours + plain:
            lower_builtin(operation, left, right)(generate)


_define_arithmetic(operator.add, "fadd", operator.and_)
_define_arithmetic(operator.sub, "fsub", operator.and_)
_define_arithmetic(operator.mul, "fmul", operator.or_)
_define_arithmetic(operator.truediv, "fdiv", lambda left, right: left)


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def _choose(builder: Any, comparison: str, first: Any, second: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, second, first), second, first)


def _lanewise(arguments: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """Return what `intrinsic` needs for a function from numbers or lanes to lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return _LANES(*arguments), generate


@intrinsic
def zero(typing: Any) -> Any:
    return _ZERO(), lambda *_: ir.Constant(_VECTOR, None)


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """Put one number into every lane."""
    return _lanewise((value,), lambda builder, x: x)


@intrinsic
def absolute(typing: Any, value: Any) -> Any:
    return _lanewise((value,), lambda builder, x: _call(builder, "fabs", x))


@intrinsic
def rounded(typing: Any, value: Any) -> Any:
    return _lanewise((value,), lambda builder, x: _call(builder, "rint", x))


@intrinsic
def root(typing: Any, value: Any) -> Any:
    return _lanewise((value,), lambda builder, x: _call(builder, "sqrt", x))


@intrinsic
def power_of_two(typing: Any, biased: Any) -> Any:
    """Return 2ⁿ, given n + 1023 + 2⁵², whose lowest bits are then the exponent field."""
    bits = ir.VectorType(ir.IntType(64), WIDTH)

    def emit(builder: Any, x: Any) -> Any:
        shifted = builder.shl(builder.bitcast(x, bits), ir.Constant(bits, [52] * WIDTH))
        return builder.bitcast(shifted, _VECTOR)

    return _lanewise((biased,), emit)


@intrinsic
def with_sign(typing: Any, value: Any, sign: Any) -> Any:
    return _lanewise((value, sign), lambda builder, x, y: _call(builder, "copysign", x, y))


@intrinsic
def least(typing: Any, first: Any, second: Any) -> Any:
    """Return the smaller value in each lane, passing over a NaN in `second`."""
    return _lanewise((first, second), lambda builder, x, y: _choose(builder, "<", x, y))


@intrinsic
def greatest(typing: Any, first: Any, second: Any) -> Any:
    """Return the larger value in each lane, passing over a NaN in `second`."""
    return _lanewise((first, second), lambda builder, x, y: _choose(builder, ">", x, y))


@intrinsic
def lane(typing: Any, value: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(_LANES, types.intp), generate


@intrinsic
def entry(typing: Any, table: Any, index: Any) -> Any:
    """Read a contiguous array by its flat index, without the test for a negative one."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, values[0])
        return builder.load(builder.gep(array.data, [values[1]]))

    return types.float64(table, types.intp), generate


def _row_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    first = builder.gep(array.data, [builder.mul(values[1], values[1].type(WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, rows: Any, row: Any) -> Any:
    """Read one row of a contiguous array of shape (any, WIDTH)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, values), align=8)

    return _LANES(types.float64[:, ::1], types.intp), generate


@intrinsic
def like(typing: Any, model: Any, value: Any) -> Any:
    """Return `value`, or Zero if `model` is Zero."""
    return model(model, _LANES), lambda context, builder, signature, values: values[1]


@intrinsic
def store(typing: Any, rows: Any, row: Any, value: Any) -> Any:
    """Write one row of a contiguous array of shape (any, WIDTH)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_vector(context, builder, values[2], signature.args[2])
        builder.store(vector, _row_pointer(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return types.void(types.float64[:, ::1], types.intp, value), generate


@allocating
def aligned_rows(count: int) -> Floats:
    """Return zeroed rows of lanes, none of which straddles a cache line."""
    room = np.zeros((count + 1) * WIDTH)
    first = -(np.int64(room.ctypes.data) // room.itemsize) % WIDTH
    return room[first : first + count * WIDTH].reshape(count, WIDTH)


@inlined
def add(rows: Floats, row: int, value: Any) -> None:
    store(rows, row, load(rows, row) + value)
