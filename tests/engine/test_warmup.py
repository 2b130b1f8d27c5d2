"""After the warm-up, no solve has to compile."""

import sys

from numba.core.dispatcher import Dispatcher

from qualplan.engine import compile_kernels
from qualplan.fab.options import Options
from qualplan.solving.planner import plan_center
from tests.support.centers import center_of, wide_fab


def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("qualplan.engine.")]
    kernels = [item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)]
    return {(kernel.__name__, signature) for kernel in kernels for signature in kernel.signatures}


def test_a_search_calls_no_kernel_with_other_types_than_the_warm_up_did(fast_path):
    compile_kernels()
    ready = signatures()
    assert {"explore", "tabu_search", "minimize_cost", "_model_terms"} <= {name for name, _ in ready}
    plan_center(center_of(wide_fab(0), theta=0.15), Options())
    plan_center(center_of(wide_fab(0, scale=0.1), theta=0.25, split="adaptive"), Options())
    assert signatures() == ready
