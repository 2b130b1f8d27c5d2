"""RabbitMQ through pika, and an in-process twin for the demo and the tests."""
