"""The document tree, printed as Markdown, HTML, Word or PDF."""
