"""Running a methodology on data: projects, examples, and what lies behind a result."""
