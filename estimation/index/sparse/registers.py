"""A few numbers that a compiled loop holds in one vector register.

The operations in `vectors` go through memory, where a running sum waits for its own last store.
"""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# Callers do not pass an intrinsic's first parameter, which numba's own annotation does not know.
intrinsic: Any = extending.intrinsic

_WIDTHS = (16, 8, 4, 2, 1)


def _repeated(builder: Any, value: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def _multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has one."""
    name = f"llvm.fmuladd.v{a.type.count}{a.type.element.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type] * 3), name)
    return builder.call(function, [a, b, c])


class Register(types.Type):
    def __init__(self, dtype: Any, width: int) -> None:
        self.dtype, self.width = dtype, width
        super().__init__(f"Register({dtype}, {width})")


@extending.register_model(Register)
class _RegisterModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Register) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.width))


def _address(
    context: Any, builder: Any, signature: Any, arguments: Any, kind: Register, position: int = 0, step: Any = None
) -> Any:
    """Of the array at this position among the arguments, and of the offset into its flat memory that follows it."""
    data = context.make_array(signature.args[position])(context, builder, arguments[position]).data
    at = context.cast(builder, arguments[position + 1], signature.args[position + 1], types.intp)
    at = at if step is None else builder.add(at, step)
    return builder.bitcast(builder.gep(data, [at]), context.get_value_type(kind).as_pointer())


def _as_register(context: Any, builder: Any, value: Any, given: Any, kind: Register) -> Any:
    return value if given == kind else _repeated(builder, context.cast(builder, value, given, kind.dtype), kind.width)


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
        return _multiply_add(builder, negated, arguments[2], arguments[0])

    return register(total, factor, register), emit


@intrinsic
def inner(_: Any, a: Any, a_start: Any, b: Any, b_start: Any, length: Any) -> Any:
    """a[a_start:][:length] @ b[b_start:][:length], in one precision.

    A plain loop is as fast only if the compiler may reorder its sum, and then a seed would not fix the result.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        count = context.cast(builder, arguments[4], length, types.intp)
        element, number = context.get_value_type(a.dtype), count.type
        sums = {width: cgutils.alloca_once_value(builder, ir.VectorType(element, width)(None)) for width in _WIDTHS}

        def add(step: Any, width: int) -> None:
            kind = Register(a.dtype, width)
            at = (_address(context, builder, signature, arguments, kind, position, step) for position in (0, 2))
            left, right = (builder.load(address, align=4) for address in at)
            builder.store(_multiply_add(builder, left, right, builder.load(sums[width])), sums[width])

        # The widest vectors first, and then one of each width that is left.
        with cgutils.for_range_slice(builder, number(0), builder.and_(count, number(-16)), number(16)) as (step, _):
            add(step, _WIDTHS[0])
        for width in _WIDTHS[1:]:
            with builder.if_then(builder.icmp_unsigned("!=", builder.and_(count, number(width)), number(0))):
                add(builder.and_(count, number(-2 * width)), width)
        total = builder.load(sums[_WIDTHS[0]])
        for width in _WIDTHS[1:]:
            for first in (0, width):
                half = ir.VectorType(ir.IntType(32), width)(list(range(first, first + width)))
                added = builder.fadd(builder.load(sums[width]), builder.shuffle_vector(total, total, half))
                builder.store(added, sums[width])
            total = builder.load(sums[width])
        return builder.extract_element(total, ir.IntType(32)(0))

    return (a.dtype(a, a_start, b, b_start, length), emit) if a.dtype == b.dtype else None
