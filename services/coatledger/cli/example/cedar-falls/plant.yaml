company: Example Products Corporation
plant: cedar-falls
address: 880 Mill Pond Way, Cedar Falls, Oregon
timezone: America/Los_Angeles
records_begin: 2026-01-01

sources:
  - id: hardwood-flooring
    rule: 63-QQQQ
    status: existing
    compliance_date: 2006-05-28
    groups:
      - id: finish-line
        option: without_controls
        subcategory: flooring
        operations: [stain-coater, roll-coater]
