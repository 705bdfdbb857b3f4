"""Optimise a kernel once, as a whole.

numba optimises each function together with all that it calls, turns that into machine code, and does both again for
every caller. Our functions are only ever linked into a kernel, so much of that time goes to code that never
runs. `WholeKernel` leaves that out. It reaches into numba, and so is used only with the versions that were tried.
"""

from types import SimpleNamespace
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

TRIED = (0, 61), (0, 68)


class _Linked(JITCodeLibrary):
    """The code of a function that a kernel calls."""

    codegen = SimpleNamespace(set_env=lambda *_: None)  # there is no machine code to give an environment

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _Whole(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Nothing outside calls what was linked in. Told so, LLVM inlines all that is small or is called once."""
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class WholeKernel(Compiler):
    """numba compiles under one lock, so nothing but the kernel's own callees is compiled meanwhile."""

    def compile_extra(self, function: Any) -> Any:
        codegen = self.state.targetctx.codegen()
        self.state.library = _Whole(codegen, function.__qualname__)
        self.state.library.enable_object_caching()
        codegen._library_class = _Linked
        try:
            return super().compile_extra(function)
        finally:
            del codegen._library_class


PIPELINE = WholeKernel if TRIED[0] <= numba.version_info.short <= TRIED[1] else Compiler
