"""One primal-dual interior-point method for linear, quadratic and conic programs.

Read `embedding` first: it is the algorithm. `equilibration` prepares its data,
`sparse_system` and `dense_system` solve its linear equations, and `polishing` finishes its answer.
Under `sparse_system`, `shifted_system` watches the accuracy and `ordering` picks a factorization.
"""
