"""What a revision of a methodology means."""
