asyncapi: 3.0.0
info:
  title: Coatledger events
  version: '1'
defaultContentType: application/cloudevents+json
channels:
  access:
    address: coatledger.access
    description: The access logs, owned by the plants service. Each event comes at least once.
    messages:
      coatledger.tokens.recorded.v1:
        name: coatledger.tokens.recorded.v1
        payload:
          $ref: ./schemas/coatledger.tokens.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.accounts.recorded.v1:
        name: coatledger.accounts.recorded.v1
        payload:
          $ref: ./schemas/coatledger.accounts.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.credentials.recorded.v1:
        name: coatledger.credentials.recorded.v1
        payload:
          $ref: ./schemas/coatledger.credentials.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.sessions.recorded.v1:
        name: coatledger.sessions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.sessions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.destinations.recorded.v1:
        name: coatledger.destinations.recorded.v1
        payload:
          $ref: ./schemas/coatledger.destinations.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.tokens.voided.v1:
        name: coatledger.tokens.voided.v1
        payload:
          $ref: ./schemas/coatledger.tokens.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.accounts.voided.v1:
        name: coatledger.accounts.voided.v1
        payload:
          $ref: ./schemas/coatledger.accounts.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.credentials.voided.v1:
        name: coatledger.credentials.voided.v1
        payload:
          $ref: ./schemas/coatledger.credentials.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.sessions.voided.v1:
        name: coatledger.sessions.voided.v1
        payload:
          $ref: ./schemas/coatledger.sessions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.destinations.voided.v1:
        name: coatledger.destinations.voided.v1
        payload:
          $ref: ./schemas/coatledger.destinations.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.access.clock_confirmed.v1:
        name: coatledger.access.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.access.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  plants:
    address: coatledger.plants
    description: The plants logs, owned by the plants service. Each event comes at least once.
    messages:
      coatledger.causes.recorded.v1:
        name: coatledger.causes.recorded.v1
        payload:
          $ref: ./schemas/coatledger.causes.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.lapses.recorded.v1:
        name: coatledger.lapses.recorded.v1
        payload:
          $ref: ./schemas/coatledger.lapses.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.settlements.recorded.v1:
        name: coatledger.settlements.recorded.v1
        payload:
          $ref: ./schemas/coatledger.settlements.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.idle.recorded.v1:
        name: coatledger.idle.recorded.v1
        payload:
          $ref: ./schemas/coatledger.idle.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.attestations.recorded.v1:
        name: coatledger.attestations.recorded.v1
        payload:
          $ref: ./schemas/coatledger.attestations.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.changes.recorded.v1:
        name: coatledger.changes.recorded.v1
        payload:
          $ref: ./schemas/coatledger.changes.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plans.recorded.v1:
        name: coatledger.plans.recorded.v1
        payload:
          $ref: ./schemas/coatledger.plans.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.report_dates.recorded.v1:
        name: coatledger.report_dates.recorded.v1
        payload:
          $ref: ./schemas/coatledger.report_dates.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.malfunctions.recorded.v1:
        name: coatledger.malfunctions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.malfunctions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.inspections.recorded.v1:
        name: coatledger.inspections.recorded.v1
        payload:
          $ref: ./schemas/coatledger.inspections.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.check_decisions.recorded.v1:
        name: coatledger.check_decisions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.check_decisions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.exemptions.recorded.v1:
        name: coatledger.exemptions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.exemptions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.estimates.recorded.v1:
        name: coatledger.estimates.recorded.v1
        payload:
          $ref: ./schemas/coatledger.estimates.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.completions.recorded.v1:
        name: coatledger.completions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.completions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.condition_checks.recorded.v1:
        name: coatledger.condition_checks.recorded.v1
        payload:
          $ref: ./schemas/coatledger.condition_checks.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.condition_lapses.recorded.v1:
        name: coatledger.condition_lapses.recorded.v1
        payload:
          $ref: ./schemas/coatledger.condition_lapses.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.definition.recorded.v1:
        name: coatledger.definition.recorded.v1
        payload:
          $ref: ./schemas/coatledger.definition.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.mappings.recorded.v1:
        name: coatledger.mappings.recorded.v1
        payload:
          $ref: ./schemas/coatledger.mappings.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_file_versions.recorded.v1:
        name: coatledger.plant_file_versions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.plant_file_versions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_file_rows.recorded.v1:
        name: coatledger.plant_file_rows.recorded.v1
        payload:
          $ref: ./schemas/coatledger.plant_file_rows.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.causes.voided.v1:
        name: coatledger.causes.voided.v1
        payload:
          $ref: ./schemas/coatledger.causes.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.lapses.voided.v1:
        name: coatledger.lapses.voided.v1
        payload:
          $ref: ./schemas/coatledger.lapses.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.settlements.voided.v1:
        name: coatledger.settlements.voided.v1
        payload:
          $ref: ./schemas/coatledger.settlements.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.idle.voided.v1:
        name: coatledger.idle.voided.v1
        payload:
          $ref: ./schemas/coatledger.idle.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.attestations.voided.v1:
        name: coatledger.attestations.voided.v1
        payload:
          $ref: ./schemas/coatledger.attestations.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.changes.voided.v1:
        name: coatledger.changes.voided.v1
        payload:
          $ref: ./schemas/coatledger.changes.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plans.voided.v1:
        name: coatledger.plans.voided.v1
        payload:
          $ref: ./schemas/coatledger.plans.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.report_dates.voided.v1:
        name: coatledger.report_dates.voided.v1
        payload:
          $ref: ./schemas/coatledger.report_dates.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.malfunctions.voided.v1:
        name: coatledger.malfunctions.voided.v1
        payload:
          $ref: ./schemas/coatledger.malfunctions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.inspections.voided.v1:
        name: coatledger.inspections.voided.v1
        payload:
          $ref: ./schemas/coatledger.inspections.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.check_decisions.voided.v1:
        name: coatledger.check_decisions.voided.v1
        payload:
          $ref: ./schemas/coatledger.check_decisions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.exemptions.voided.v1:
        name: coatledger.exemptions.voided.v1
        payload:
          $ref: ./schemas/coatledger.exemptions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.estimates.voided.v1:
        name: coatledger.estimates.voided.v1
        payload:
          $ref: ./schemas/coatledger.estimates.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.completions.voided.v1:
        name: coatledger.completions.voided.v1
        payload:
          $ref: ./schemas/coatledger.completions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.condition_checks.voided.v1:
        name: coatledger.condition_checks.voided.v1
        payload:
          $ref: ./schemas/coatledger.condition_checks.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.condition_lapses.voided.v1:
        name: coatledger.condition_lapses.voided.v1
        payload:
          $ref: ./schemas/coatledger.condition_lapses.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.definition.voided.v1:
        name: coatledger.definition.voided.v1
        payload:
          $ref: ./schemas/coatledger.definition.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.mappings.voided.v1:
        name: coatledger.mappings.voided.v1
        payload:
          $ref: ./schemas/coatledger.mappings.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_file_versions.voided.v1:
        name: coatledger.plant_file_versions.voided.v1
        payload:
          $ref: ./schemas/coatledger.plant_file_versions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_file_rows.voided.v1:
        name: coatledger.plant_file_rows.voided.v1
        payload:
          $ref: ./schemas/coatledger.plant_file_rows.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plants.clock_confirmed.v1:
        name: coatledger.plants.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.plants.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  materials:
    address: coatledger.materials
    description: The materials logs, owned by the materials service. Each event comes at least once.
    messages:
      coatledger.materials.recorded.v1:
        name: coatledger.materials.recorded.v1
        payload:
          $ref: ./schemas/coatledger.materials.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.ingredients.recorded.v1:
        name: coatledger.ingredients.recorded.v1
        payload:
          $ref: ./schemas/coatledger.ingredients.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.decisions.recorded.v1:
        name: coatledger.decisions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.decisions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.adoptions.recorded.v1:
        name: coatledger.adoptions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.adoptions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_file_rows.recorded.v1:
        name: coatledger.material_file_rows.recorded.v1
        payload:
          $ref: ./schemas/coatledger.material_file_rows.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.materials.voided.v1:
        name: coatledger.materials.voided.v1
        payload:
          $ref: ./schemas/coatledger.materials.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.ingredients.voided.v1:
        name: coatledger.ingredients.voided.v1
        payload:
          $ref: ./schemas/coatledger.ingredients.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.decisions.voided.v1:
        name: coatledger.decisions.voided.v1
        payload:
          $ref: ./schemas/coatledger.decisions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.adoptions.voided.v1:
        name: coatledger.adoptions.voided.v1
        payload:
          $ref: ./schemas/coatledger.adoptions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_file_rows.voided.v1:
        name: coatledger.material_file_rows.voided.v1
        payload:
          $ref: ./schemas/coatledger.material_file_rows.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.materials.clock_confirmed.v1:
        name: coatledger.materials.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.materials.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  usage:
    address: coatledger.usage
    description: The usage logs, owned by the usage service. Each event comes at least once.
    messages:
      coatledger.usage.recorded.v1:
        name: coatledger.usage.recorded.v1
        payload:
          $ref: ./schemas/coatledger.usage.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.waste.recorded.v1:
        name: coatledger.waste.recorded.v1
        payload:
          $ref: ./schemas/coatledger.waste.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.recovery.recorded.v1:
        name: coatledger.recovery.recorded.v1
        payload:
          $ref: ./schemas/coatledger.recovery.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.running.recorded.v1:
        name: coatledger.running.recorded.v1
        payload:
          $ref: ./schemas/coatledger.running.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.inventory.recorded.v1:
        name: coatledger.inventory.recorded.v1
        payload:
          $ref: ./schemas/coatledger.inventory.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.meters.recorded.v1:
        name: coatledger.meters.recorded.v1
        payload:
          $ref: ./schemas/coatledger.meters.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.totals.recorded.v1:
        name: coatledger.totals.recorded.v1
        payload:
          $ref: ./schemas/coatledger.totals.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.held.recorded.v1:
        name: coatledger.held.recorded.v1
        payload:
          $ref: ./schemas/coatledger.held.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.carried_in.recorded.v1:
        name: coatledger.carried_in.recorded.v1
        payload:
          $ref: ./schemas/coatledger.carried_in.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.other_emissions.recorded.v1:
        name: coatledger.other_emissions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.other_emissions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_file_versions.recorded.v1:
        name: coatledger.usage_file_versions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.usage_file_versions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_file_rows.recorded.v1:
        name: coatledger.usage_file_rows.recorded.v1
        payload:
          $ref: ./schemas/coatledger.usage_file_rows.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage.voided.v1:
        name: coatledger.usage.voided.v1
        payload:
          $ref: ./schemas/coatledger.usage.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.waste.voided.v1:
        name: coatledger.waste.voided.v1
        payload:
          $ref: ./schemas/coatledger.waste.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.recovery.voided.v1:
        name: coatledger.recovery.voided.v1
        payload:
          $ref: ./schemas/coatledger.recovery.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.running.voided.v1:
        name: coatledger.running.voided.v1
        payload:
          $ref: ./schemas/coatledger.running.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.inventory.voided.v1:
        name: coatledger.inventory.voided.v1
        payload:
          $ref: ./schemas/coatledger.inventory.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.meters.voided.v1:
        name: coatledger.meters.voided.v1
        payload:
          $ref: ./schemas/coatledger.meters.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.totals.voided.v1:
        name: coatledger.totals.voided.v1
        payload:
          $ref: ./schemas/coatledger.totals.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.held.voided.v1:
        name: coatledger.held.voided.v1
        payload:
          $ref: ./schemas/coatledger.held.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.carried_in.voided.v1:
        name: coatledger.carried_in.voided.v1
        payload:
          $ref: ./schemas/coatledger.carried_in.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.other_emissions.voided.v1:
        name: coatledger.other_emissions.voided.v1
        payload:
          $ref: ./schemas/coatledger.other_emissions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_file_versions.voided.v1:
        name: coatledger.usage_file_versions.voided.v1
        payload:
          $ref: ./schemas/coatledger.usage_file_versions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_file_rows.voided.v1:
        name: coatledger.usage_file_rows.voided.v1
        payload:
          $ref: ./schemas/coatledger.usage_file_rows.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage.batched.v1:
        name: coatledger.usage.batched.v1
        payload:
          $ref: ./schemas/coatledger.usage.batched.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage.clock_confirmed.v1:
        name: coatledger.usage.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.usage.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  uses:
    address: coatledger.uses
    description: The uses logs, owned by the usage service. Each event comes at least once.
    messages:
      coatledger.material_uses.recorded.v1:
        name: coatledger.material_uses.recorded.v1
        payload:
          $ref: ./schemas/coatledger.material_uses.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_uses.voided.v1:
        name: coatledger.material_uses.voided.v1
        payload:
          $ref: ./schemas/coatledger.material_uses.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.uses.clock_confirmed.v1:
        name: coatledger.uses.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.uses.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  telemetry:
    address: coatledger.telemetry
    description: The telemetry logs, owned by the telemetry service. Each event comes at least once.
    messages:
      coatledger.outages.recorded.v1:
        name: coatledger.outages.recorded.v1
        payload:
          $ref: ./schemas/coatledger.outages.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.telemetry_file_versions.recorded.v1:
        name: coatledger.telemetry_file_versions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.telemetry_file_versions.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.telemetry_file_rows.recorded.v1:
        name: coatledger.telemetry_file_rows.recorded.v1
        payload:
          $ref: ./schemas/coatledger.telemetry_file_rows.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.outages.voided.v1:
        name: coatledger.outages.voided.v1
        payload:
          $ref: ./schemas/coatledger.outages.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.telemetry_file_versions.voided.v1:
        name: coatledger.telemetry_file_versions.voided.v1
        payload:
          $ref: ./schemas/coatledger.telemetry_file_versions.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.telemetry_file_rows.voided.v1:
        name: coatledger.telemetry_file_rows.voided.v1
        payload:
          $ref: ./schemas/coatledger.telemetry_file_rows.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.readings.recorded.v1:
        name: coatledger.readings.recorded.v1
        payload:
          $ref: ./schemas/coatledger.readings.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.readings.gathered.v1:
        name: coatledger.readings.gathered.v1
        payload:
          $ref: ./schemas/coatledger.readings.gathered.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.telemetry.clock_confirmed.v1:
        name: coatledger.telemetry.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.telemetry.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  compliance:
    address: coatledger.compliance
    description: The compliance logs, owned by the compliance service. Each event comes at least once.
    messages:
      coatledger.closings.recorded.v1:
        name: coatledger.closings.recorded.v1
        payload:
          $ref: ./schemas/coatledger.closings.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.closings.voided.v1:
        name: coatledger.closings.voided.v1
        payload:
          $ref: ./schemas/coatledger.closings.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.month.evaluated.v1:
        name: coatledger.month.evaluated.v1
        payload:
          $ref: ./schemas/coatledger.month.evaluated.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.month.withdrawn.v1:
        name: coatledger.month.withdrawn.v1
        payload:
          $ref: ./schemas/coatledger.month.withdrawn.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.compliance.clock_confirmed.v1:
        name: coatledger.compliance.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.compliance.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  reports:
    address: coatledger.reports
    description: The reports logs, owned by the reporting service. Each event comes at least once.
    messages:
      coatledger.report.certified.v1:
        name: coatledger.report.certified.v1
        payload:
          $ref: ./schemas/coatledger.report.certified.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.reports.part_stored.v1:
        name: coatledger.reports.part_stored.v1
        payload:
          $ref: ./schemas/coatledger.reports.part_stored.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.reports.clock_confirmed.v1:
        name: coatledger.reports.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.reports.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  plant_files:
    address: coatledger.plant_files
    description: The plant_files logs, owned by the plants service. Each event comes at least once.
    messages:
      coatledger.plant_attachments.recorded.v1:
        name: coatledger.plant_attachments.recorded.v1
        payload:
          $ref: ./schemas/coatledger.plant_attachments.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_attachments.voided.v1:
        name: coatledger.plant_attachments.voided.v1
        payload:
          $ref: ./schemas/coatledger.plant_attachments.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_files.part_stored.v1:
        name: coatledger.plant_files.part_stored.v1
        payload:
          $ref: ./schemas/coatledger.plant_files.part_stored.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.plant_files.clock_confirmed.v1:
        name: coatledger.plant_files.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.plant_files.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  usage_files:
    address: coatledger.usage_files
    description: The usage_files logs, owned by the usage service. Each event comes at least once.
    messages:
      coatledger.usage_attachments.recorded.v1:
        name: coatledger.usage_attachments.recorded.v1
        payload:
          $ref: ./schemas/coatledger.usage_attachments.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_attachments.voided.v1:
        name: coatledger.usage_attachments.voided.v1
        payload:
          $ref: ./schemas/coatledger.usage_attachments.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_files.part_stored.v1:
        name: coatledger.usage_files.part_stored.v1
        payload:
          $ref: ./schemas/coatledger.usage_files.part_stored.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.usage_files.clock_confirmed.v1:
        name: coatledger.usage_files.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.usage_files.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  material_files:
    address: coatledger.material_files
    description: The material_files logs, owned by the materials service. Each event comes at least once.
    messages:
      coatledger.material_attachments.recorded.v1:
        name: coatledger.material_attachments.recorded.v1
        payload:
          $ref: ./schemas/coatledger.material_attachments.recorded.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_attachments.voided.v1:
        name: coatledger.material_attachments.voided.v1
        payload:
          $ref: ./schemas/coatledger.material_attachments.voided.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_files.part_stored.v1:
        name: coatledger.material_files.part_stored.v1
        payload:
          $ref: ./schemas/coatledger.material_files.part_stored.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
      coatledger.material_files.clock_confirmed.v1:
        name: coatledger.material_files.clock_confirmed.v1
        payload:
          $ref: ./schemas/coatledger.material_files.clock_confirmed.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The name of the log.
  inbound_usage:
    address: coatledger.inbound.usage
    description: Rows for the usage service. All of a message is stored, or none.
    messages:
      coatledger.inbound.usage.v1:
        name: coatledger.inbound.usage.v1
        contentType: application/json
        headers:
          additionalProperties: false
          properties:
            authorization:
              description: '`Bearer` and a token that may record for the plant, as in the API.'
              title: Authorization
              type: string
            reason:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: Why stored records may be corrected.
              title: Reason
            idempotency-key:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: As the header of the API.
              title: Idempotency-Key
            id:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: The sender's own name for the message. A reject repeats it.
              title: Id
          required:
          - authorization
          title: InboundHeaders
          type: object
        payload:
          $ref: ./schemas/coatledger.inbound.usage.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The plant's id.
  inbound_readings:
    address: coatledger.inbound.readings
    description: Rows for the telemetry service. All of a message is stored, or none.
    messages:
      coatledger.inbound.readings.v1:
        name: coatledger.inbound.readings.v1
        contentType: application/json
        headers:
          additionalProperties: false
          properties:
            authorization:
              description: '`Bearer` and a token that may record for the plant, as in the API.'
              title: Authorization
              type: string
            reason:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: Why stored records may be corrected.
              title: Reason
            idempotency-key:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: As the header of the API.
              title: Idempotency-Key
            id:
              anyOf:
              - type: string
              - type: 'null'
              default: null
              description: The sender's own name for the message. A reject repeats it.
              title: Id
          required:
          - authorization
          title: InboundHeaders
          type: object
        payload:
          $ref: ./schemas/coatledger.inbound.readings.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The plant's id.
  rejects:
    address: coatledger.rejects
    description: Inbound messages that were refused, with their causes.
    messages:
      coatledger.rejects.v1:
        name: coatledger.rejects.v1
        contentType: application/json
        payload:
          $ref: ./schemas/coatledger.rejects.v1.json
        bindings:
          kafka:
            key:
              type: string
              description: The refused key.
operations:
  send_access:
    action: send
    channel:
      $ref: '#/channels/access'
  send_plants:
    action: send
    channel:
      $ref: '#/channels/plants'
  send_materials:
    action: send
    channel:
      $ref: '#/channels/materials'
  send_usage:
    action: send
    channel:
      $ref: '#/channels/usage'
  send_uses:
    action: send
    channel:
      $ref: '#/channels/uses'
  send_telemetry:
    action: send
    channel:
      $ref: '#/channels/telemetry'
  send_compliance:
    action: send
    channel:
      $ref: '#/channels/compliance'
  send_reports:
    action: send
    channel:
      $ref: '#/channels/reports'
  send_plant_files:
    action: send
    channel:
      $ref: '#/channels/plant_files'
  send_usage_files:
    action: send
    channel:
      $ref: '#/channels/usage_files'
  send_material_files:
    action: send
    channel:
      $ref: '#/channels/material_files'
  receive_inbound_usage:
    action: receive
    channel:
      $ref: '#/channels/inbound_usage'
  receive_inbound_readings:
    action: receive
    channel:
      $ref: '#/channels/inbound_readings'
  send_rejects:
    action: send
    channel:
      $ref: '#/channels/rejects'
