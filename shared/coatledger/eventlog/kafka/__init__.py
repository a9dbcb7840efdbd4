"""The Kafka carrier. Only a worker imports it: it needs the `kafka` extra."""
