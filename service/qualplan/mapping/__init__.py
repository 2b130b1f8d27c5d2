"""Mapping files: foreign messages and sheets into our tables, and our orders into flat rows."""
