"""40 CFR part 63, subpart PPPP: surface coating of plastic parts. 63.4490(c) has the alternatives of subpart MMMM."""

from coatledger.rules.subparts.mmmm import SUBPART as SUBPART
