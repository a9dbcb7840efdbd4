"""Live feeds: clients of the API that bring in a folder's files, MQTT messages and OPC UA values."""
