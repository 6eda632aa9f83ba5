"""From a file's text to its model, with every fault found on the way."""

from methodsl.check.driver import Checked, check_file

__all__ = ["Checked", "check_file"]
