# A starter plant. Replace its values with yours, then run: coatledger check FOLDER
company: Your Company
plant: coil-plant  # a short id: letters, digits, dots, dashes
address: 1 Main Street, Your City
timezone: America/Chicago  # times in the tables are local to this zone
records_begin: 2026-01-01  # the first day that the tables cover in full

sources:  # for 60-TT as well, add a second source whose groups name the same operations
  - id: coil-hap
    rule: 63-SSSS
    status: existing  # existing, new or reconstructed
    compliance_date: 2005-06-10
    groups:  # one line, or several that are judged together
      - id: coil-line
        # as_purchased, as_applied, average, with_controls, control_efficiency or outlet_concentration
        option: average
        operations: [prime-coater, finish-coater]

# Each period is twelve months. carried_in.csv holds the totals of the eleven months before records_begin.
