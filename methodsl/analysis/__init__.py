"""Questions that take more than one run or one version: what if, how sure, and what changed."""
