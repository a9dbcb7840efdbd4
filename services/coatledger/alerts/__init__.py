"""Tells the destinations that an admin has set about new deviations, silent sensors and near limits."""
