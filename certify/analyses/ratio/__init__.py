"""[ratio]: the mass ratio of two polymers with different end groups (ISO 19929)."""
