"""What each rule's reports must list, and what it puts on the calendar."""

from coatledger.reporting.requirements import iiii, kk, qqqq, rrrr, tt
from coatledger.reporting.requirements.general import general
from coatledger.reporting.requirements.model import Requirements

_BY_RULE = {module.REQUIREMENTS.rule: module.REQUIREMENTS for module in (rrrr, qqqq, iiii, kk, tt)}


def requirements_of(rule: str) -> Requirements:
    return _BY_RULE.get(rule) or general(rule)
