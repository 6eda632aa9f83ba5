"""What people read and fill in: documents, templates, workbooks and comparisons."""
