"""Decides what a table is, and reads it as that.

1. `columns` works out once what each column holds, and what its header says.
2. `log_candidates` and `grid_candidates` list the `readings` that these allow: logs, a matrix and a wide table.
3. `evidence` gives each reading a score.
4. `ranking` takes the best if it is clearly ahead, and otherwise refuses with the flags of each candidate.
5. `logs` and `matrices` turn the chosen reading into an extract. For a log, `values` finds the values, `identities`
   tells apart nodes of one name, and `structure` checks the columns that are left out.
"""
