"""The worker's state, in SQLite or PostgreSQL. Each public function is one transaction."""
