company: Example Products Corporation
plant: millbrook
address: 310 Paper Lane, Millbrook, Wisconsin
timezone: America/Chicago
records_begin: 2026-01-01

sources:
  - id: packaging-presses
    rule: 63-KK
    status: existing
    compliance_date: 1999-05-30
    groups:
      - id: flexo
        option: average_per_material
        operations: [press-1, press-2]

permit:
  number: EX-4471-P20
  caps:
    - {id: monthly-voc, pollutant: voc, limit: 8.5 short_ton, period: month}
