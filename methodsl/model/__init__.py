"""The checked methodology that every output reads.

`interface` is what a project needs to know; `methodology` adds the formulas (`expr`), the prose
and the examples. They are imported by name, so that a run loads only the first.
"""
