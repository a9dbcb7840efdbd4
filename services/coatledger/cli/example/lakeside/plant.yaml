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

operations:
  - {id: ecoat, type: electrodeposition}
  - id: surfacer
    type: primer_surfacer
    transfer_efficiencies: [{date: 2023-04-18, efficiency: 74 %}]
  - id: topcoat
    type: topcoat
    transfer_efficiencies:
      - {date: 2023-04-19, material: BC-48, efficiency: 61 %}
      - {date: 2023-04-19, material: CC-52, efficiency: 72 %}
  - {id: repair, type: final_repair, spray: hvlp}
