"""Small plants with round numbers, so that every expected figure can be worked out by hand.

PAINT weighs 1 kg/L and is half solids and 10 % HAP: 100 L hold 10 kg of HAP and 50 L of solids, or 0.2 kg/L.
"""

from datetime import datetime, timedelta

from tests.unit.rules.memory import FAR_FUTURE_MS, Memory

MATERIALS = """
    material,kind,density,density_unit,solids_volume_pct,solids_mass_pct,hap_mass_pct,voc_mass_pct,volatile_organic_mass_pct,volatile_mass_pct
    PAINT,coating,1,kg/L,50,60,10,40,40,40
    LOW,coating,1,kg/L,50,60,2,10,10,40
    THIN,thinner,0.8,kg/L,,,50,100,100,100
    WASH,cleaning,0.8,kg/L,,,25,100,100,100
    WATER,thinner,1,kg/L,,,0,0,0,100
"""
USAGE = "operation,material,start,end,quantity,unit\n"
PERIODS = "subject,state,start,end,cause\n"
READINGS = "time,tag,value,quality\n"
DAY = "2026-01-05"
TEMPERATURE = "{tag: T, measures: combustion_temperature, unit: degF}"
FLOW = "{tag: F, measures: capture_flow, unit: scfm}"
EFFICIENCIES = "capture: {efficiency: 90 %}, destruction: {efficiency: 100 %}"
WASTE = "operation,month,hap_mass,unit\n"
RECOVERY = "control,month,quantity,unit,density,density_unit\n"
RECOVERER = "controls: [{id: sr, type: solvent_recovery, serves: [line]}]\n"
WOOD = {"rule": "63-QQQQ", "group": "subcategory: flooring, from: 2026-01-01"}
AUTO = {
    "rule": "63-IIII",
    "option": "combined_with_electrodeposition",
    "more": "operations: [{id: line, type: electrodeposition}]",
}


def definition(
    option="without_controls",
    rule="63-RRRR",
    *,
    status="existing",
    since="2006-05-23",
    begin="2026-01-01",
    operations="line",
    group="",
    groups=None,
    source="",
    more="",
):
    groups = groups or f"{{id: g, option: {option}, operations: [{operations}], {group}}}"
    return (
        f"company: C\nplant: p\naddress: A\ntimezone: America/Chicago\nrecords_begin: {begin}\n"
        f"sources: [{{id: s, rule: {rule}, status: {status}, compliance_date: {since},"
        f" groups: [{groups}], {source}}}]\n"
        f"{more}\n"
    )


def plant(usage, *arguments, materials=MATERIALS, tables=None, through_ms=FAR_FUTURE_MS, **settings):
    tables = {"materials": materials, "usage": usage if "quantity" in usage else USAGE + usage, **(tables or {})}
    return Memory(definition(*arguments, **settings), through_ms, **tables)


def control(
    sensors=f"{TEMPERATURE}, {FLOW}",
    limits="limits: {T: 1500 degF, F: 1000 scfm}",
    kind="thermal_oxidizer",
    *,
    efficiencies=EFFICIENCIES,
    tests=None,
    more="",
):
    tests = f"{{date: 2025-06-01, {efficiencies}, {limits}}}" if tests is None else tests
    return f"controls: [{{id: ox, type: {kind}, serves: [line], sensors: [{sensors}], tests: [{tests}], {more}}}]\n"


def readings(tag, value, start="06:00", end="18:00", *, day=DAY, every=15, quality="good"):
    first, last = (datetime.fromisoformat(f"{day} {time}") for time in (start, end))
    steps = range(0, (last - first) // timedelta(minutes=1), every)
    return "".join(f"{first + timedelta(minutes=step):%Y-%m-%d %H:%M},{tag},{value},{quality}\n" for step in steps)


def dip(tag, usual, low, start="09:00", end="12:00", *, day=DAY):
    """A twelve-hour shift of readings with another value, or with none, for part of it."""
    during = "" if low is None else readings(tag, low, start, end, day=day)
    return readings(tag, usual, end=start, day=day) + during + readings(tag, usual, start=end, day=day)


HOT, FLOWING = readings("T", 1550), readings("F", 1100)


def shift(data=HOT + FLOWING, controls=None, *, periods="", usage=None, day=DAY, tables=None, more="", **settings):
    """One 12-hour shift that uses 1,200 L of PAINT: 10 kg of HAP an hour, and 600 L of solids in all."""
    running = f"line,running,{day} 06:00,{day} 18:00,\n"
    settings.setdefault("begin", f"{day[:7]}-01")
    return plant(
        usage or f"line,PAINT,{day},,1200,L",
        settings.pop("option", "with_controls"),
        tables={"readings": READINGS + data, "periods": PERIODS + running + periods, **(tables or {})},
        more=(controls or control()) + more,
        **settings,
    )


def rate_without_credit_for(hours):
    """Of `shift`, under a control that removes 90 %."""
    return (12 + 9 * hours) / 600
