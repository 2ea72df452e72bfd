# Bills each meter for a quarter. A meter's readings are in all three files, so run-part.sh deals the rows by meter.
pipeline:
  name: quarterly_bills

error_handling:
  strategy: continue
  dlq: { path: "out/rejected_{partition}.csv" }

nodes:
  - type: source
    name: readings
    config:
      type: csv
      glob: readings/*.csv
      schema:
        - { name: meter, type: string }
        - { name: tariff, type: string }
        - { name: kwh, type: int }

  # Only a build side, so every part reads all of it.
  - type: source
    name: tariffs
    config:
      type: csv
      path: tariffs.csv
      schema:
        - { name: tariff, type: string }
        - { name: cents_per_kwh, type: int }

  - type: combine
    name: priced
    input: { r: readings, t: tariffs }
    config:
      drive: r
      where: r.tariff == t.tariff
      match: first
      on_miss: error
      propagate_ck: driver
      cxl: |
        emit meter = r.meter
        emit kwh = r.kwh
        emit cents = r.kwh * t.cents_per_kwh

  - type: aggregate
    name: per_meter
    input: priced
    config:
      group_by: [meter]
      per: run
      cxl: |
        emit total_kwh = sum(kwh)
        emit total_cents = sum(cents)

  - type: output
    name: bills
    input: per_meter
    config:
      type: csv
      path: "out/bills_{partition}.csv"
