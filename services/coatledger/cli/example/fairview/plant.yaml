company: Example Products Corporation
plant: fairview
address: 200 Foundry Road, Fairview, Michigan
timezone: America/Detroit
records_begin: 2026-01-01

sources:
  - id: office-furniture
    rule: 63-RRRR
    status: existing
    compliance_date: 2006-05-23
    groups:
      - id: paint-shop
        option: without_controls
        operations: [booth-1, booth-2]
      - id: dip-line
        option: compliant_material
        operations: [dip-tank]
