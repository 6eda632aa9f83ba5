"""The author's desk: the language server, the preview, and formatting files."""
