_compose:
  name: surcharge
  description: Adds a handling fee to small orders.
  inputs:
    # The body can name only `net`. The caller's other columns ride along.
    lines: { required: true, schema: [{ name: net, type: float }] }
  outputs: { priced: add_fee }
  config_schema:
    rate: { type: float, default: 0.05, range: [0, 1] }
    free_from: { type: float, default: 500, description: Orders of this value or more pay no fee. }

nodes:
  - type: transform
    name: add_fee
    input: lines
    config:
      cxl: |
        let charge = if net >= $config.free_from then 0.0 else (net * $config.rate).round_to(2)
        emit fee = charge
        emit gross = net + charge
