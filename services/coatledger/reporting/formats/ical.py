"""Obligations as iCalendar (RFC 5545). Events, rather than to-dos, because common calendars pass over those."""

from collections.abc import Iterable
from datetime import UTC, datetime, timedelta

from icalendar import Alarm, Calendar, Event

from coatledger.contracts.oversight import Obligation

_PREFIXES = {"due": "", "overdue": "OVERDUE: ", "done": "Done: "}
_REMINDER = timedelta(days=-7)


def _event(each: Obligation, now: datetime) -> Event:
    summary = f"{_PREFIXES[each.state]}{each.plant}: {each.title}"
    lines = (f"Source {each.source}, {each.citation}.", each.done_on and f"Done on {each.done_on}.", each.note, each.id)
    event = Event()
    event.add("uid", f"{each.id}@coatledger")
    event.add("dtstamp", now)
    event.add("dtstart", each.due)
    event.add("dtend", each.due + timedelta(days=1))
    event.add("summary", summary)
    event.add("description", "\n".join(line for line in lines if line))
    event.add("categories", [each.kind, each.state])
    event.add("transp", "TRANSPARENT")
    if each.state == "due":
        alarm = Alarm()
        alarm.add("action", "DISPLAY")
        alarm.add("description", summary)
        alarm.add("trigger", _REMINDER)
        event.add_component(alarm)
    return event


def icalendar(obligations: Iterable[Obligation], now_ms: int) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//Coatledger//Obligations//EN")
    calendar.add("version", "2.0")
    calendar.add("x-wr-calname", "Air compliance")
    for each in obligations:
        calendar.add_component(_event(each, datetime.fromtimestamp(now_ms // 1000, UTC)))
    return bytes(calendar.to_ical())
