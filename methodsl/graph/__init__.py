"""The model as a sympy graph: exact numbers, derivatives and equivalence.

Every node is built with `evaluate=False`, and no text of a user's ever meets `sympify`. So the
graph keeps the order written, and `A * B / B` still needs `B`.
"""
