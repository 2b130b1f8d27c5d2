"""The service: intake, planning and outbox loops that share only the store."""
