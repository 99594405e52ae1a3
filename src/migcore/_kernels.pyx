# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
# cython: initializedcheck=False, auto_pickle=False
"""The compiled loops, one to a file under ``_loops``.

A kernel trusts its arguments, runs without the GIL and returns a status. Names, checks and
messages belong to the Python code that calls it.
"""

include "_loops/vectors/workspace.pxi"
include "_loops/vectors/distance_rows.pxi"
include "_loops/vectors/row_pass.pxi"
include "_loops/projection/period_loop.pxi"
include "_loops/projection/linear_step.pxi"
include "_loops/projection/block_steps.pxi"
include "_loops/projection/attraction_step.pxi"
include "_loops/projection/shared_table_steps.pxi"
include "_loops/projection/power_iteration.pxi"
include "_loops/text/split_text.pxi"
include "_loops/text/distinct_codes.pxi"
include "_loops/projection/unconstrained_steps.pxi"
include "_loops/equilibria/sweep.pxi"
include "_loops/equilibria/simplex.pxi"
include "_loops/equilibria/search.pxi"
include "_loops/equilibria/elimination.pxi"
include "_loops/equilibria/eigenvalues.pxi"
include "_loops/equilibria/solution_lines.pxi"
include "_loops/equilibria/support_equilibria.pxi"
include "_loops/balancing/anderson_acceleration.pxi"
include "_loops/balancing/scaling_factors.pxi"
include "_loops/projection/alonso_step.pxi"
include "_loops/balancing/cost_moments.pxi"
include "_loops/balancing/zero_cell_totals.pxi"
include "_loops/balancing/max_flow.pxi"
include "_loops/stochastic/master_equation.pxi"
include "_loops/stochastic/log_convolution.pxi"
include "_loops/stochastic/simulation.pxi"
include "_loops/stochastic/alias_moves.pxi"
include "_loops/stochastic/contests.pxi"
