"""The sympy graph printed as a Python module.

`printer` writes each formula as calls of the runtime, `layout` breaks its lines, `equations`
declares the values, and `module` wraps them in a copy of the runtime.
"""
