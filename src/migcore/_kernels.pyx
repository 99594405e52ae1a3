# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The compiled loops, one to a file under ``_loops``.

A kernel trusts its arguments, runs without the GIL and returns a status. Names, checks and
messages belong to the Python code that calls it.
"""

include "_loops/runtime.pxi"
include "_loops/row_pass.pxi"
include "_loops/projection.pxi"
include "_loops/linear_step.pxi"
include "_loops/block_steps.pxi"
include "_loops/attraction_step.pxi"
include "_loops/power_iteration.pxi"
include "_loops/split_text.pxi"
include "_loops/codes.pxi"
include "_loops/unconstrained_steps.pxi"
include "_loops/sweep.pxi"
include "_loops/simplex.pxi"
include "_loops/search.pxi"
include "_loops/elimination.pxi"
include "_loops/eigenvalues.pxi"
include "_loops/lines.pxi"
include "_loops/roots.pxi"
include "_loops/anderson.pxi"
include "_loops/factors.pxi"
include "_loops/alonso_step.pxi"
include "_loops/moments.pxi"
include "_loops/zeros.pxi"
include "_loops/max_flow.pxi"
include "_loops/master.pxi"
include "_loops/convolution.pxi"
include "_loops/simulation.pxi"
