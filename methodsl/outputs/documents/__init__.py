"""Documents. A view and a jinja2 template make one tree, which each format prints.

Only a template's own words and an author's prose are read as Markdown. Every other text is a leaf
of the tree, so each format has to escape it in one place.
"""
