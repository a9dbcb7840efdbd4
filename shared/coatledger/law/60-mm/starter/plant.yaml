# A starter plant. Replace its values with yours, then run: coatledger check FOLDER
company: Your Company
plant: assembly-plant  # a short id: letters, digits, dots, dashes
address: 1 Main Street, Your City
timezone: America/Detroit  # times in the tables are local to this zone
records_begin: 2026-01-01  # the first day that the tables cover in full

sources:  # for 63-IIII as well, add a second source whose groups name the same operations
  - id: paint-shop
    rule: 60-MM  # not for a line begun or changed after May 18, 2022, which is under subpart MMa
    status: new  # existing, new or reconstructed
    compliance_date: 1998-06-01
    groups:  # one for each affected facility
      - id: prime
        subcategory: prime_coat  # prime_coat, guide_coat or topcoat
        option: without_controls  # without_controls or with_controls
        operations: [ecoat]
      - {id: guide, subcategory: guide_coat, option: without_controls, operations: [surfacer]}
      - {id: top, subcategory: topcoat, option: without_controls, operations: [bells, cut-in]}

# A spray is air_atomized, manual_electrostatic or automatic_electrostatic.
# Add _purge_captured if all of its purge is collected.
operations:
  - {id: ecoat, application: electrodeposition, design_volume: 90000 gal}  # tank, pumps, lines and filters
  - {id: surfacer, application: automatic_electrostatic_purge_captured}
  - {id: bells, application: automatic_electrostatic_purge_captured}
  - {id: cut-in, application: air_atomized}  # its coatings need water_mass_pct
