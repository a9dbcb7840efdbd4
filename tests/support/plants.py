"""Small plants, written as users write them."""

from pathlib import Path
from textwrap import dedent

CASES = Path(__file__).parents[1] / "data" / "cases"

DEFINITION = """\
company: Example Manufacturing Co.
plant: {plant}
address: 100 Mill Street, Example City
timezone: America/New_York
records_begin: 2026-01-01
sources:
  - id: shelving
    rule: 63-RRRR
    status: existing
    compliance_date: 2006-05-23
    groups:
      - {{id: booths, option: without_controls, operations: [booth]}}
      - {{id: finishing, option: with_controls, operations: [line]}}
controls:
  - id: rto
    type: thermal_oxidizer
    serves: [line]
    sensors:
      - {{tag: TEMP, measures: combustion_temperature, unit: degF}}
      - {{tag: FLOW, measures: capture_flow, unit: scfm}}
    tests:
      - date: 2025-10-14
        capture: {{efficiency: 100 %}}
        destruction: {{efficiency: 90 %}}
        limits: {{TEMP: 1500 degF, FLOW: 100 scfm}}
"""

# Used alone, LOW gives 1 kg/L x 2 % / 50 % = 0.04 kg/L of solids, and HIGH gives 0.4.
MATERIALS = """\
material,kind,density,density_unit,solids_volume_pct,hap_mass_pct
LOW,coating,1,kg/L,50,2
HIGH,coating,1,kg/L,50,20
"""


def write_files(folder, **files):
    """Each keyword is a table's name, or `plant` for plant.yaml."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / ("plant.yaml" if name == "plant" else f"{name}.csv")).write_text(dedent(text), encoding="utf-8")
    return folder


def plant_folder(folder, plant="dayton", **tables):
    return write_files(folder, **{"plant": DEFINITION.format(plant=plant), "materials": MATERIALS, **tables})


def usage_row(id="U1", material="LOW", start="2026-01-10", quantity="100", operation="booth", unit="L", **more):
    return dict(id=id, operation=operation, material=material, start=start, quantity=quantity, unit=unit, **more)


def reading_row(time="2026-01-10 08:00", value="1510", tag="TEMP", **more):
    return dict(time=time, tag=tag, value=value, **more)


def long_usage(folder, ids):
    """A file that is stored in columns, if there are 200 ids or more. Each row is 10 L of LOW in January."""
    rows = "".join(f"{id},booth,LOW,2026-01-10,10,L\n" for id in ids)
    return write_files(folder, usage="id,operation,material,start,quantity,unit\n" + rows) / "usage.csv"
