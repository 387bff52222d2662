"""Vector instructions for the compiled loops.

Their innermost runs are a few dozen numbers long, which is too short for the compiler's own vectoriser: its checks
and scalar remainders take most of the time. An operand is an array and an offset into its flat memory, unchecked.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

# Callers do not pass an intrinsic's first parameter, which numba's own annotation does not know.
intrinsic: Any = extending.intrinsic

_WIDTHS = (16, 8, 4, 2, 1)


def repeated(builder: Any, value: Any, width: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, width)(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), width)(None))


def multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, in one instruction where the processor has one."""
    name = f"llvm.fmuladd.v{a.type.count}{a.type.element.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type, [a.type] * 3), name)
    return builder.call(function, [a, b, c])


class _Emitter:
    """Writes LLVM code that computes in the precision of the first argument."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._context, self._builder, self._kinds, self._arguments = context, builder, signature.args, arguments
        self.precision = signature.args[0].dtype
        self.element = context.get_value_type(self.precision)

    def scalar(self, position: int, kind: Any = types.intp) -> Any:
        return self._context.cast(self._builder, self._arguments[position], self._kinds[position], kind)

    def _address(self, position: int, step: Any, width: int) -> Any:
        data = self._context.make_array(self._kinds[position])(
            self._context, self._builder, self._arguments[position]
        ).data
        address = self._builder.gep(data, [self._builder.add(self.scalar(position + 1), step)])
        element = self._context.get_value_type(self._kinds[position].dtype)
        return self._builder.bitcast(address, ir.VectorType(element, width).as_pointer())

    def load(self, position: int, step: Any, width: int) -> Any:
        values = self._builder.load(self._address(position, step, width), align=4)
        if self._kinds[position].dtype == self.precision:
            return values
        convert = self._builder.fpext if self.precision == types.float64 else self._builder.fptrunc
        return convert(values, ir.VectorType(self.element, width))

    def store(self, values: Any, step: Any, width: int) -> None:
        self._builder.store(values, self._address(0, step, width), align=4)

    def in_chunks(self, body: Callable[[Any, int], None]) -> None:
        """Cover the length in the last argument with the widest vectors, then with one of each width that is left."""
        builder, length = self._builder, self.scalar(-1)
        number = length.type
        with cgutils.for_range_slice(builder, number(0), builder.and_(length, number(-16)), number(16)) as (step, _):
            body(step, _WIDTHS[0])
        for width in _WIDTHS[1:]:
            with builder.if_then(builder.icmp_unsigned("!=", builder.and_(length, number(width)), number(0))):
                body(builder.and_(length, number(-2 * width)), width)


@intrinsic
def add_scaled(_: Any, target: Any, at: Any, source: Any, start: Any, scale: Any, length: Any) -> Any:
    """target[at:][:length] += scale * source[start:][:length]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)

        def body(step: Any, width: int) -> None:
            factor = repeated(builder, code.scalar(4, code.precision), width)
            code.store(multiply_add(builder, factor, code.load(2, step, width), code.load(0, step, width)), step, width)

        code.in_chunks(body)

    return types.void(target, at, source, start, scale, length), emit


@intrinsic
def set_scaled(_: Any, target: Any, at: Any, source: Any, start: Any, scale: Any, length: Any) -> Any:
    """target[at:][:length] = scale * source[start:][:length]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)

        def body(step: Any, width: int) -> None:
            factor = repeated(builder, code.scalar(4, code.precision), width)
            code.store(builder.fmul(factor, code.load(2, step, width)), step, width)

        code.in_chunks(body)

    return types.void(target, at, source, start, scale, length), emit


@intrinsic
def subtract_product(_: Any, target: Any, at: Any, a: Any, a_start: Any, b: Any, b_start: Any, length: Any) -> Any:
    """target[at:][:length] -= a[a_start:][:length] * b[b_start:][:length]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        code = _Emitter(context, builder, signature, arguments)

        def body(step: Any, width: int) -> None:
            before, left, right = (code.load(position, step, width) for position in (0, 2, 4))
            code.store(multiply_add(builder, builder.fneg(left), right, before), step, width)

        code.in_chunks(body)

    return types.void(target, at, a, a_start, b, b_start, length), emit


@intrinsic
def inner(_: Any, a: Any, a_start: Any, b: Any, b_start: Any, length: Any) -> Any:
    """a[a_start:][:length] @ b[b_start:][:length]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = _Emitter(context, builder, signature, arguments)
        sums = {
            width: cgutils.alloca_once_value(builder, ir.VectorType(code.element, width)(None)) for width in _WIDTHS
        }

        def body(step: Any, width: int) -> None:
            left, right = code.load(0, step, width), code.load(2, step, width)
            builder.store(multiply_add(builder, left, right, builder.load(sums[width])), sums[width])

        code.in_chunks(body)
        total = builder.load(sums[_WIDTHS[0]])
        for width in _WIDTHS[1:]:
            for first in (0, width):
                half = ir.VectorType(ir.IntType(32), width)(list(range(first, first + width)))
                added = builder.fadd(builder.load(sums[width]), builder.shuffle_vector(total, total, half))
                builder.store(added, sums[width])
            total = builder.load(sums[width])
        return builder.extract_element(total, ir.IntType(32)(0))

    return a.dtype(a, a_start, b, b_start, length), emit
