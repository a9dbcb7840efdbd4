"""40 CFR part 63, subpart SSSS: surface coating of metal coil."""

from coatledger.rules.methods.subpart import Subpart
from coatledger.rules.subparts.ssss import as_applied, controlled, outlet

SUBPART = Subpart(
    methods={
        "each_as_applied": as_applied.each_as_applied,
        "control_efficiency": controlled.control_efficiency,
        "rate_within_operating_limits": controlled.rate_within_operating_limits,
        "outlet_concentration": outlet.outlet_concentration,
    },
    faults=outlet.faults,
)
