# A starter plant. Replace its values with yours, then run: coatledger check FOLDER
company: Your Company
plant: plastic-parts-plant  # a short id: letters, digits, dots, dashes
address: 1 Main Street, Your City
timezone: America/Chicago  # times in the tables are local to this zone
records_begin: 2026-01-01  # the first day that the tables cover in full

sources:
  - id: plastic-parts
    rule: 63-PPPP
    status: existing  # existing, new or reconstructed
    compliance_date: 2007-04-19
    groups:  # operations that are judged together
      - id: paint-line
        option: without_controls  # compliant_material, without_controls or with_controls
        # general_use, automotive_lamp, tpo or assembled_vehicle
        subcategory: general_use
        operations: [booth-1]

# Each period is twelve months. carried_in.csv holds the totals of the eleven months before records_begin.
