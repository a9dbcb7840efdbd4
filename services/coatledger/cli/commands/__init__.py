"""The commands. A module is loaded only when one of its own is run, so `coatledger --help` loads none."""
