"""A few numbers that a compiled loop holds in one vector register.

The operations in `vectors` go through memory, where a running sum waits for its own last store.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types

from estimation.index.sparse.vectors import intrinsic, multiply_add, repeated


class Register(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Register({dtype}, {width})")


@extending.register_model(Register)
class _RegisterModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Register) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.width))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Register) -> Any:
    """Of the array and the offset into its flat memory that are the first two arguments."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    at = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [at]), context.get_value_type(kind).as_pointer())


def _as_register(context: Any, builder: Any, value: Any, given: Any, kind: Register) -> Any:
    return value if given == kind else repeated(builder, context.cast(builder, value, given, kind.dtype), kind.width)


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, at: Any, width: Any) -> Any:
    """array[at:][:width], unchecked, for a constant width."""
    kind = Register(array.dtype, width.literal_value)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, kind), align=4)

    return kind(array, at, width), emit


@intrinsic
def store(_: Any, array: Any, at: Any, register: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments, register), align=4)

    return (types.void(array, at, register), emit) if array.dtype == register.dtype else None


@intrinsic
def product(_: Any, factor: Any, register: Any) -> Any:
    """`factor` is a number or a register, here and below."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(_as_register(context, builder, arguments[0], factor, register), arguments[1])

    return register(factor, register), emit


@intrinsic
def less_product(_: Any, total: Any, factor: Any, register: Any) -> Any:
    """total − factor · register"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        negated = builder.fneg(_as_register(context, builder, arguments[1], factor, register))
        return multiply_add(builder, negated, arguments[2], arguments[0])

    return register(total, factor, register), emit
