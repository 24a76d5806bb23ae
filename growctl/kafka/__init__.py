"""The only package that speaks to a Kafka broker. It reads and sends messages, and knows nothing of their text."""
