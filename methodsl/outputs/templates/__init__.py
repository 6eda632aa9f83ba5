"""The sheets that a plant operator fills in.

`sheets` lays them out, `excel` and `folder` write them, and `starter` writes a project file.
"""
