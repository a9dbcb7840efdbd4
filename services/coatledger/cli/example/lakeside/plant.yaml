company: Example Products Corporation
plant: lakeside
address: 1 Assembly Drive, Lakeside, Michigan
timezone: America/Detroit
records_begin: 2026-01-01

sources:
  - id: truck-assembly
    rule: 63-IIII
    status: existing
    compliance_date: 2007-04-26
    groups:
      - id: paint
        option: combined_with_electrodeposition
        operations: [ecoat, surfacer, topcoat, repair, glass-cell]
      - id: sealers
        option: adhesives_and_sealers
        operations: [sealer-deck]
      - id: deadeners
        option: deadeners
        operations: [sealer-deck]
  - id: paint-shop-voc
    rule: 60-MM
    status: new
    compliance_date: 1996-08-01
    groups:
      - {id: prime-voc, subcategory: prime_coat, option: without_controls, operations: [ecoat]}
      - {id: guide-voc, subcategory: guide_coat, option: without_controls, operations: [surfacer]}
      - {id: topcoat-voc, subcategory: topcoat, option: without_controls, operations: [topcoat]}

operations:
  - {id: ecoat, type: electrodeposition, application: electrodeposition, design_volume: 24000 gal}
  - id: surfacer
    type: primer_surfacer
    application: automatic_electrostatic_purge_captured
    transfer_efficiencies: [{date: 2023-04-18, efficiency: 74 %}]
  - id: topcoat
    type: topcoat
    application: automatic_electrostatic_purge_captured
    transfer_efficiencies:
      - {date: 2023-04-19, material: BC-48, efficiency: 61 %}
      - {date: 2023-04-19, material: CC-52, efficiency: 72 %}
  - {id: repair, type: final_repair, spray: hvlp}
