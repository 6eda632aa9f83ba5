"""What a generated evaluator needs besides its equations. It imports numpy alone.

The generator copies these modules into each evaluator, one after another, without their imports
of each other. So a top-level name may stand in only one of them, and they import from each other
only at the top of the file, by name.
"""
