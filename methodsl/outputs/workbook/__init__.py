"""The calculation as a workbook of live formulas.

Each value is a column with a row for each of its cells, and so is each sum's list of terms. A cell
that has no value holds an error, and `IF` computes only the branch taken, so a missing input
reaches a result exactly where it would in `run`.
"""
