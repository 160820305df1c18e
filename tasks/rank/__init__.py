"""Score each front, and choose the plan to publish."""
