"""Runs the rules on hypothetical records laid over the real ones. Nothing here writes."""

from coatledger.compliance.lookahead.routes import add_lookahead_routes as add_lookahead_routes
