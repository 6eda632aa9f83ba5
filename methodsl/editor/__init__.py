"""The author's desk: the language server, the preview, formatting files and starting a folder."""
