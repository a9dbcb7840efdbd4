"""Codes for results that were stored as sentences alone. This is the only code that reads a sentence."""

import re

from coatledger.contracts.reasons import Reason

# The words of stored events, which no rewording of sentences/ changes. Only these matter to a report or a page.
_STORED = {
    "control_untested": r"(?P<subject>.+) has no performance test in force for some or all of (?P<month>\S+), and .*",
    "control_without_monitor_data": r"(?P<subject>.+) has no test and monitor data in force for some or all of .*",
    "ran_without_usage": r"(?P<subject>.+) ran in (?P<month>\S+), but no usage is recorded on it: .*",
    "usage_under_no_limit": (
        r"(?P<subject>.+) \((?P<kind>\w+)\) was used on (?P<operation>.+) in (?P<month>\S+), and no group judges .*"
    ),
    "usage_in_no_group": r"It used material on days that no group covers: .*",
    "lapse_of_no_group": r"A lapse from (?P<start>.+) is recorded for it, but it is no group: .*",
    "held_unmapped": r"the profile maps no (?P<column>\w+) to the code (?P<subject>.+)",
    "held_without_size": r"the unit (?P<subject>.+) is no volume or mass, and the profile gives it no size",
    "held_without_operation": r"SAP names no operation: map .* under `operations` in a profile",
}


def upcast(text: str, subject: str = "") -> Reason:
    for code, wording in _STORED.items():
        if found := re.fullmatch(wording, text):
            parameters = found.groupdict()
            named = parameters.pop("subject", "")
            return Reason(code=code, subject=subject or named, parameters=parameters, text=text)
    return Reason(code="uncoded", subject=subject, parameters={"text": text}, text=text)
