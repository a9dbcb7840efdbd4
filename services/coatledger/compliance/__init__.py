"""Replays each month that new events touch, and publishes what the rules conclude."""
