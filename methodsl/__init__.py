"""A language for carbon-credit methodologies."""
