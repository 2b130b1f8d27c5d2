"""What one amount of money buys, and which upkeep can be saved."""
