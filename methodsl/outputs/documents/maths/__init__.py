"""Typeset formulas: one layout tree, printed as LaTeX, MathML or Typst."""
