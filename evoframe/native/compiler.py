"""Compiles an entry with numba into an object file that stands alone."""

import contextlib
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
from numba.core import errors
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from evoframe.native import functions, processor
from evoframe.native.cache import ObjectCode
from evoframe.native.lowering import StructType
from evoframe.native.sources import Sources
from evoframe.native.structs import Struct


class CompileError(Exception):
    """numba cannot compile the code. The message is numba's."""


@global_compiler_lock
def provide_runtime() -> None:
    """Make numba's own symbols (its allocator and C helpers) known to the linker."""
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)


@global_compiler_lock
def compile_entry(
    entry: Callable[[Any], Any], argument: type[Struct], sources: Sources
) -> tuple[ObjectCode, bool]:
    """The code of `entry`, and whether that holds in other processes too."""
    functions.teach(sources)
    arguments = (StructType(argument),)
    try:
        result = None
        if sources.stable:
            with contextlib.suppress(errors.NumbaError, RuntimeError):
                result = functions.translate(entry, arguments, counting=False)
        # Code that allocates, or that numba has compiled on its own, needs reference counts.
        result = result or functions.translate(entry, arguments, counting=True)
    except (errors.NumbaError, errors.UnsupportedBytecodeError) as error:
        raise CompileError(str(error)) from None
    symbol = result.fndesc.llvm_func_name
    module = llvm.parse_assembly(result.library.get_llvm_str())
    image = _assemble(module, symbol)
    values = [*module.functions, *module.global_variables]
    imports = [v.name for v in values if v.is_declaration and not v.name.startswith("llvm.")]
    return ObjectCode(symbol, tuple(imports), image), not result.library.has_dynamic_globals


def _assemble(module: Any, symbol: str) -> bytes:
    for value in [*module.functions, *module.global_variables]:
        if not value.is_declaration and value.name != symbol:
            value.linkage = "internal"
    machine = processor.target_machine()
    import os

    for o in os.environ.get("LL", "").split():
        llvm.set_option("", o)
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    if os.environ.get("ASM"):
        open(os.environ["ASM"] + "/" + str(len(os.listdir(os.environ["ASM"]))) + ".s", "w").write(
            machine.emit_assembly(module.clone())
        )
    return machine.emit_object(module)
