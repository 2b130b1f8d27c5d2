"""Compile the kernels ahead of the first solve: `python -m qualplan.engine.warmup`."""

from qualplan.engine.period import prove
from qualplan.fab.build import work_centers
from qualplan.fab.options import Options
from qualplan.fab.synthetic import generate


def compile_kernels() -> None:
    """Call every kernel once. That loads it from the cache, or else compiles and caches it."""
    (center,) = work_centers(generate("b", seed=0, scale=0.2, periods=3), Options())
    prove(center.ideal(), 2)


if __name__ == "__main__":
    compile_kernels()
