"""What the templates are given. These names are public: users write templates against them."""
