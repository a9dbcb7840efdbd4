company: Example Products Corporation
plant: ironwood
address: 72 Harbor Avenue, Ironwood, Indiana
timezone: America/Chicago
records_begin: 2026-01-01

sources:
  - id: coil-line
    rule: 60-TT
    status: new
    compliance_date: 1998-06-01
    groups:
      - id: prime
        option: without_controls
        operations: [prime-coater]
      - id: finish
        option: with_controls
        operations: [finish-coater]

controls:
  - id: incinerator-1
    type: thermal_oxidizer
    serves: [finish-coater]
    sensors:
      - {tag: INC1.TEMP, measures: combustion_temperature, unit: degF}
    tests:
      - date: 2024-05-02
        capture: {efficiency: 96 %}
        destruction: {efficiency: 97.5 %}
        readings:
          INC1.TEMP: [1408, 1412, 1415, 1409, 1406, 1410, 1413, 1407, 1411, 1409, 1412, 1408]
