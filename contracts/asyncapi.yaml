asyncapi: 3.0.0
info:
  title: Coatledger events
  version: '1'
defaultContentType: application/cloudevents+json
channels:
  access:
    address: coatledger.access
    description: The access logs, owned by the plants service. A message's key is the name of its log.
    messages:
      coatledger.tokens.recorded.v1:
        name: coatledger.tokens.recorded.v1
        payload:
          $ref: ./schemas/coatledger.tokens.recorded.v1.json
      coatledger.tokens.voided.v1:
        name: coatledger.tokens.voided.v1
        payload:
          $ref: ./schemas/coatledger.tokens.voided.v1.json
  plants:
    address: coatledger.plants
    description: The plants logs, owned by the plants service. A message's key is the name of its log.
    messages:
      coatledger.causes.recorded.v1:
        name: coatledger.causes.recorded.v1
        payload:
          $ref: ./schemas/coatledger.causes.recorded.v1.json
      coatledger.lapses.recorded.v1:
        name: coatledger.lapses.recorded.v1
        payload:
          $ref: ./schemas/coatledger.lapses.recorded.v1.json
      coatledger.definition.recorded.v1:
        name: coatledger.definition.recorded.v1
        payload:
          $ref: ./schemas/coatledger.definition.recorded.v1.json
      coatledger.causes.voided.v1:
        name: coatledger.causes.voided.v1
        payload:
          $ref: ./schemas/coatledger.causes.voided.v1.json
      coatledger.lapses.voided.v1:
        name: coatledger.lapses.voided.v1
        payload:
          $ref: ./schemas/coatledger.lapses.voided.v1.json
      coatledger.definition.voided.v1:
        name: coatledger.definition.voided.v1
        payload:
          $ref: ./schemas/coatledger.definition.voided.v1.json
  materials:
    address: coatledger.materials
    description: The materials logs, owned by the materials service. A message's key is the name of its log.
    messages:
      coatledger.materials.recorded.v1:
        name: coatledger.materials.recorded.v1
        payload:
          $ref: ./schemas/coatledger.materials.recorded.v1.json
      coatledger.ingredients.recorded.v1:
        name: coatledger.ingredients.recorded.v1
        payload:
          $ref: ./schemas/coatledger.ingredients.recorded.v1.json
      coatledger.decisions.recorded.v1:
        name: coatledger.decisions.recorded.v1
        payload:
          $ref: ./schemas/coatledger.decisions.recorded.v1.json
      coatledger.materials.voided.v1:
        name: coatledger.materials.voided.v1
        payload:
          $ref: ./schemas/coatledger.materials.voided.v1.json
      coatledger.ingredients.voided.v1:
        name: coatledger.ingredients.voided.v1
        payload:
          $ref: ./schemas/coatledger.ingredients.voided.v1.json
      coatledger.decisions.voided.v1:
        name: coatledger.decisions.voided.v1
        payload:
          $ref: ./schemas/coatledger.decisions.voided.v1.json
  usage:
    address: coatledger.usage
    description: The usage logs, owned by the usage service. A message's key is the name of its log.
    messages:
      coatledger.usage.recorded.v1:
        name: coatledger.usage.recorded.v1
        payload:
          $ref: ./schemas/coatledger.usage.recorded.v1.json
      coatledger.waste.recorded.v1:
        name: coatledger.waste.recorded.v1
        payload:
          $ref: ./schemas/coatledger.waste.recorded.v1.json
      coatledger.recovery.recorded.v1:
        name: coatledger.recovery.recorded.v1
        payload:
          $ref: ./schemas/coatledger.recovery.recorded.v1.json
      coatledger.running.recorded.v1:
        name: coatledger.running.recorded.v1
        payload:
          $ref: ./schemas/coatledger.running.recorded.v1.json
      coatledger.inventory.recorded.v1:
        name: coatledger.inventory.recorded.v1
        payload:
          $ref: ./schemas/coatledger.inventory.recorded.v1.json
      coatledger.meters.recorded.v1:
        name: coatledger.meters.recorded.v1
        payload:
          $ref: ./schemas/coatledger.meters.recorded.v1.json
      coatledger.totals.recorded.v1:
        name: coatledger.totals.recorded.v1
        payload:
          $ref: ./schemas/coatledger.totals.recorded.v1.json
      coatledger.held.recorded.v1:
        name: coatledger.held.recorded.v1
        payload:
          $ref: ./schemas/coatledger.held.recorded.v1.json
      coatledger.carried_in.recorded.v1:
        name: coatledger.carried_in.recorded.v1
        payload:
          $ref: ./schemas/coatledger.carried_in.recorded.v1.json
      coatledger.usage.voided.v1:
        name: coatledger.usage.voided.v1
        payload:
          $ref: ./schemas/coatledger.usage.voided.v1.json
      coatledger.waste.voided.v1:
        name: coatledger.waste.voided.v1
        payload:
          $ref: ./schemas/coatledger.waste.voided.v1.json
      coatledger.recovery.voided.v1:
        name: coatledger.recovery.voided.v1
        payload:
          $ref: ./schemas/coatledger.recovery.voided.v1.json
      coatledger.running.voided.v1:
        name: coatledger.running.voided.v1
        payload:
          $ref: ./schemas/coatledger.running.voided.v1.json
      coatledger.inventory.voided.v1:
        name: coatledger.inventory.voided.v1
        payload:
          $ref: ./schemas/coatledger.inventory.voided.v1.json
      coatledger.meters.voided.v1:
        name: coatledger.meters.voided.v1
        payload:
          $ref: ./schemas/coatledger.meters.voided.v1.json
      coatledger.totals.voided.v1:
        name: coatledger.totals.voided.v1
        payload:
          $ref: ./schemas/coatledger.totals.voided.v1.json
      coatledger.held.voided.v1:
        name: coatledger.held.voided.v1
        payload:
          $ref: ./schemas/coatledger.held.voided.v1.json
      coatledger.carried_in.voided.v1:
        name: coatledger.carried_in.voided.v1
        payload:
          $ref: ./schemas/coatledger.carried_in.voided.v1.json
  uses:
    address: coatledger.uses
    description: The uses logs, owned by the usage service. A message's key is the name of its log.
    messages:
      coatledger.material_uses.recorded.v1:
        name: coatledger.material_uses.recorded.v1
        payload:
          $ref: ./schemas/coatledger.material_uses.recorded.v1.json
      coatledger.material_uses.voided.v1:
        name: coatledger.material_uses.voided.v1
        payload:
          $ref: ./schemas/coatledger.material_uses.voided.v1.json
  telemetry:
    address: coatledger.telemetry
    description: The telemetry logs, owned by the telemetry service. A message's key is the name of its log.
    messages:
      coatledger.outages.recorded.v1:
        name: coatledger.outages.recorded.v1
        payload:
          $ref: ./schemas/coatledger.outages.recorded.v1.json
      coatledger.outages.voided.v1:
        name: coatledger.outages.voided.v1
        payload:
          $ref: ./schemas/coatledger.outages.voided.v1.json
      coatledger.readings.recorded.v1:
        name: coatledger.readings.recorded.v1
        payload:
          $ref: ./schemas/coatledger.readings.recorded.v1.json
  compliance:
    address: coatledger.compliance
    description: The compliance logs, owned by the compliance service. A message's key is the name of its log.
    messages:
      coatledger.month.evaluated.v1:
        name: coatledger.month.evaluated.v1
        payload:
          $ref: ./schemas/coatledger.month.evaluated.v1.json
      coatledger.month.withdrawn.v1:
        name: coatledger.month.withdrawn.v1
        payload:
          $ref: ./schemas/coatledger.month.withdrawn.v1.json
operations:
  publish_access:
    action: send
    channel:
      $ref: '#/channels/access'
  publish_plants:
    action: send
    channel:
      $ref: '#/channels/plants'
  publish_materials:
    action: send
    channel:
      $ref: '#/channels/materials'
  publish_usage:
    action: send
    channel:
      $ref: '#/channels/usage'
  publish_uses:
    action: send
    channel:
      $ref: '#/channels/uses'
  publish_telemetry:
    action: send
    channel:
      $ref: '#/channels/telemetry'
  publish_compliance:
    action: send
    channel:
      $ref: '#/channels/compliance'
