# A starter plant. Replace its values with yours, then run: coatledger check FOLDER
company: Your Company
plant: cabinet-plant  # a short id: letters, digits, dots, dashes
address: 1 Main Street, Your City
timezone: America/New_York  # times in the tables are local to this zone
records_begin: 2026-01-01  # the first day that the tables cover in full

sources:
  - id: cabinets
    rule: 63-JJ
    status: existing  # existing, new or reconstructed
    compliance_date: 1997-11-21
    groups:
      - id: finishing
        option: average  # or compliant_material, compliant_stain, made_on_site or with_controls
        operations: [spray-line]
      - {id: gluing, option: contact_adhesive, operations: [laminating]}
      - id: formaldehyde  # every source needs such a group, with all of its operations
        option: low_formaldehyde  # or formaldehyde_total
        operations: [spray-line, laminating]
