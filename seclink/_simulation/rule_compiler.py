"""Compiling a `SlotRule`. This is the only module that uses Numba's private parts, and rules run without it."""

import operator
from collections.abc import Callable
from types import FunctionType

import numpy as np
from llvmlite.ir import Value  # type: ignore[import-untyped]
from numba import njit, typeof, types
from numba.core import compiler, compiler_machinery, ir, ir_utils, lowering, typed_passes, untyped_passes
from numba.core.base import BaseContext
from numba.extending import intrinsic

from .._model.arrays import Array, Indices
from .._model.policies.rules import Slot
from .compiling import inlined
from .slot_rules import Choose, captured_floats, choose_slots
from .slots import Selected

# Arithmetic on whole numbers, done again in floats, which show whether 64 bits can hold its result.
_IN_FLOATS = {
    operator.add: lambda left, right: left + right,
    operator.sub: lambda left, right: left - right,
    operator.mul: lambda left, right: left * right,
    operator.pow: lambda left, right: left**right if right >= 0 else np.inf,
    operator.lshift: lambda left, right: left * 2**right if right >= 0 else np.inf,
}


def _operation(step: ir.Expr, types_by_name: dict[str, types.Type]) -> tuple[Callable | None, list[str]]:
    """The operator or function that a step applies, if any, and the names of its operands."""
    if step.op in ("binop", "inplace_binop"):
        return step.fn if step.op == "binop" else step.immutable_fn, [step.lhs.name, step.rhs.name]
    if step.op == "call":
        return getattr(types_by_name[step.func.name], "typing_key", None), [part.name for part in step.args]
    return None, []


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
class _ReadCapturedFromSlot(compiler_machinery.FunctionPass):
    """Numba would freeze captured floats into the code, and `tune` would compile again for every candidate."""

    _name = "seclink_read_captured_from_slot"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: compiler.StateDict) -> bool:
        names, blocks = list(captured_floats(state.func_id.func)), state.func_ir.blocks
        slot = blocks[min(blocks)].body[0].target
        for block in blocks.values():
            for step in list(block.find_insts(ir.Assign)):
                if isinstance(step.value, ir.FreeVar) and step.value.name in names:
                    array, index = (block.scope.make_temp(step.loc) for _ in range(2))
                    at = block.body.index(step)
                    block.body[at:at] = (
                        ir.Assign(ir.Expr.getattr(slot, "captured", step.loc), array, step.loc),
                        ir.Assign(ir.Const(names.index(step.value.name), step.loc), index, step.loc),
                    )
                    step.value = ir.Expr.getitem(array, index, step.loc)
        state.func_ir._definitions = ir_utils.build_definitions(blocks)
        return True


@compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)
class _RefuseWhatDiffers(compiler_machinery.AnalysisPass):
    """In these cases Numba gives a number where Python gives an error, or another number."""

    _name = "seclink_refuse_what_differs"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: compiler.StateDict) -> bool:
        for step in (step for block in state.func_ir.blocks.values() for step in block.find_exprs()):
            if step.op == "phi" and any(value is ir.UNDEFINED for value in step.incoming_values):
                raise TypeError("it may use a variable before giving it a value; give it one at the start")
            operation, names = _operation(step, state.typemap)
            operands = [state.typemap[name] for name in names]
            if operation is operator.add and operands == [types.boolean] * 2:
                raise TypeError("NumPy's True + True is True, and Numba's is 2; write int(a) + int(b)")
            on_arrays = any(isinstance(operand, types.Array) for operand in operands)
            if operation in (pow, np.power) or (operation is operator.pow and on_arrays):
                are_whole = all(isinstance(getattr(part, "dtype", part), types.Integer) for part in operands)
                if are_whole and getattr(operands[1], "literal_value", -1) < 0:
                    raise TypeError("a power of whole numbers can round to 0; write 2.0 ** n, not 2 ** n")
        return False


def _require_whole(value: float) -> None:
    if not abs(value) < 2.0**63:
        raise OverflowError("a result that is no whole number of 64 bits")


def _require_finite(value: float) -> None:
    if not np.isfinite(value):
        raise ValueError("a math function or a power with no finite value")


class _Guarded(lowering.Lower):
    """Emits machine code that raises where Numba's would wrap round or give NaN, so that Python takes over."""

    def lower_expr(self, result_type: types.Type, step: ir.Expr) -> Value:
        result = super().lower_expr(result_type, step)
        operation, names = _operation(step, self.fndesc.typemap)
        if not all(isinstance(self.typeof(name), types.Integer | types.Float) for name in names):
            return result
        operands = [self._as_float(self.loadvar(name), self.typeof(name)) for name in names]
        is_math = getattr(operation, "__module__", None) == "math"
        if isinstance(result_type, types.Integer) and operation in _IN_FLOATS:
            self._emit(
                _require_whole, types.none, self._emit(_IN_FLOATS[operation], types.float64, *operands)
            )
        elif isinstance(result_type, types.Integer) and (is_math or operation in (int, round)) and operands:
            self._emit(_require_whole, types.none, operands[0])
        elif isinstance(result_type, types.Float) and (is_math or operation is operator.pow):
            self._emit(_require_finite, types.none, self._as_float(result, result_type))
        return result

    def _as_float(self, value: Value, value_type: types.Type) -> Value:
        return self.context.cast(self.builder, value, value_type, types.float64)

    def _emit(self, function: Callable, returns: types.Type, *floats: Value) -> Value:
        signature = returns(*[types.float64] * len(floats))
        return self.context.compile_internal(self.builder, function, signature, floats)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _LowerGuarded(typed_passes.NativeLowering):
    _name = "seclink_lower_guarded"
    lowering_class = _Guarded


class _Pipeline(compiler.CompilerBase):
    def define_pipelines(self) -> list[compiler_machinery.PassManager]:
        pipeline = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.add_pass_after(_ReadCapturedFromSlot, untyped_passes.TranslateByteCode)
        pipeline.add_pass_after(_RefuseWhatDiffers, typed_passes.NopythonTypeInference)
        pipeline.add_pass_after(_LowerGuarded, typed_passes.NativeLowering)
        pipeline.passes = [step for step in pipeline.passes if step[0] is not typed_passes.NativeLowering]
        pipeline.finalize()
        return [pipeline]


@intrinsic
def _uncounted(_: object, array: types.Array) -> tuple[object, Callable]:
    """A view with no reference count, which would otherwise be updated for every array in every slot."""

    def build(context: BaseContext, builder: object, _: object, arguments: tuple[object]) -> object:
        view = context.make_array(array)(context, builder, arguments[0])
        view.meminfo = view.meminfo.type(None)
        return view._getvalue()

    return array(array), build


_choose_inlined = inlined(choose_slots)


def compiled(function: FunctionType) -> Choose:
    """`choose_slots` for this rule, without its first argument. Any error means that it must run in Python."""
    # With Python's error model a division by zero raises, and Python then decides what it means.
    rule = njit(function, boundscheck=True, forceinline=True, error_model="python", pipeline_class=_Pipeline)
    row = np.zeros(1)
    rule.get_call_template((typeof(Slot(row, row, 0.0, row, row.astype(np.int64), 0.0, 0, row)),), {})
    returned = rule.nopython_signatures[0].return_type
    is_pair = isinstance(returned, types.BaseTuple) and len(returned) == 2
    if not (is_pair and all(isinstance(part, types.Integer | types.Float) for part in returned)):
        raise TypeError(f"it returns {returned}")

    @njit(nogil=True, error_model="numpy")
    def choose(
        seen: Array,
        snrs: Array,
        lengths: Indices,
        limits: tuple,
        shown: tuple,
        selected: Selected,
    ) -> int:
        ar, rb, re, queue, captured = shown
        views = _uncounted(ar), _uncounted(rb), _uncounted(re), _uncounted(queue), _uncounted(captured)
        return _choose_inlined(rule, seen, snrs, lengths, limits, views, selected)

    return choose
