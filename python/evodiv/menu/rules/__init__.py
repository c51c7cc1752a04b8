"""What a user asks of a menu beyond its nutrients."""
