company: Example Products Corporation
plant: riverton
address: 45 Canal Street, Riverton, Ohio
timezone: America/New_York
records_begin: 2026-01-01

sources:
  - id: shelving
    rule: 63-RRRR
    status: existing
    compliance_date: 2006-05-23
    groups:
      - id: finishing
        option: with_controls
        operations: [line-1, touch-up]
  - id: shelving-voc
    rule: 60-EE
    status: new
    compliance_date: 1994-03-01
    groups:
      - {id: top-coat, option: with_controls, operations: [line-1]}

operations:
  - {id: line-1, application: rotating_electrostatic}

controls:
  - id: rto-1
    type: thermal_oxidizer
    serves: [line-1]
    sensors:
      - {tag: RTO1.TEMP, measures: combustion_temperature, unit: degF, description: Type K thermocouple in the firebox}
      - {tag: HOOD1.FLOW, measures: capture_flow, unit: scfm, description: Averaging pitot tube in the booth duct}
    tests:
      - date: 2024-10-15
        capture:
          protocol: gas_to_gas
          runs:
            - {duration: 3 h, captured: 138.6 kg, uncaptured: 7.9 kg}
            - {duration: 3 h, captured: 121.4 kg, uncaptured: 8.1 kg}
            - {duration: 3 h, captured: 147.3 kg, uncaptured: 7.2 kg}
        destruction:
          runs:
            - duration: 1 h
              inlets: [{flow: 20300 dscm/h, concentration: 1510 ppmv}]
              outlets: [{flow: 21800 dscm/h, concentration: 21 ppmv}]
            - duration: 1 h
              inlets: [{flow: 20100 dscm/h, concentration: 1290 ppmv}]
              outlets: [{flow: 21650 dscm/h, concentration: 24 ppmv}]
            - duration: 1 h
              inlets: [{flow: 20550 dscm/h, concentration: 1580 ppmv}]
              outlets: [{flow: 22000 dscm/h, concentration: 18 ppmv}]
        readings:
          RTO1.TEMP: [1503, 1497, 1504, 1499, 1502, 1501, 1496, 1500, 1505, 1495, 1501, 1497]
        limits:
          HOOD1.FLOW: 12000 scfm
