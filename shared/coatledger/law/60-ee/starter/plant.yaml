# A starter plant. Replace its values with yours, then run: coatledger check FOLDER
company: Your Company
plant: furniture-plant  # a short id: letters, digits, dots, dashes
address: 1 Main Street, Your City
timezone: America/Chicago  # times in the tables are local to this zone
records_begin: 2026-01-01  # the first day that the tables cover in full

sources:  # for 63-RRRR as well, add a second source whose groups name the same operations
  - id: furniture-line
    rule: 60-EE
    status: new  # existing, new or reconstructed
    compliance_date: 1998-06-01
    groups:  # one for each affected facility: a prime coat or a top coat operation
      - id: prime
        option: without_controls  # without_controls or with_controls
        operations: [dip-tank]
      - id: top-coat
        option: without_controls
        operations: [bells, touch-up]  # one for each method of application

# air_atomized, airless, manual_electrostatic, automatic_electrostatic, rotating_electrostatic,
# dip_or_flow or electrodeposition
operations:
  - {id: dip-tank, application: dip_or_flow}
  - {id: bells, application: rotating_electrostatic}
  - {id: touch-up, application: manual_electrostatic}
