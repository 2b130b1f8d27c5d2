"""Feeds that go wrong: data that is suspect, and messages with a wrong time."""
