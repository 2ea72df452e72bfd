# Takes failed records back out of totals. README.md explains the result. From this folder:
#
#   clinker run pipeline.yaml
pipeline:
  name: retract_demo

error_handling:
  strategy: continue
  dlq:
    path: out/dead_letters.csv

nodes:
  - type: source
    name: sales
    config:
      type: csv
      path: sales.csv
      # The lines of one order are written together or not at all.
      correlation_key: order_id
      schema:
        - { name: order_id, type: string }
        - { name: store, type: string }
        - { name: cents, type: int }
        - { name: quantity, type: int }
        - { name: returned, type: int }

  # The first failure, before any total: a line with a quantity of 0.
  - type: transform
    name: priced
    input: sales
    config:
      cxl: emit unit_cents = cents / quantity

  - type: output
    name: lines
    input: priced
    config: { type: csv, path: out/lines.csv }

  # group_by leaves out the correlation key, which makes this Aggregate, and the next, retract.
  - type: aggregate
    name: by_store
    input: priced
    config:
      group_by: [store]
      cxl: |
        emit takings = sum(cents)
        emit kept = sum(quantity - returned)

  - type: aggregate
    name: company
    input: priced
    config:
      group_by: []
      cxl: |
        emit lines = count(*)
        emit takings = sum(cents)

  # The second failure, on a total: a store whose items all came back.
  - type: transform
    name: rated
    input: by_store
    config:
      cxl: emit cents_per_kept = takings / kept

  - type: output
    name: stores
    input: rated
    config: { type: csv, path: out/stores.csv }

  - type: output
    name: total
    input: company
    config: { type: csv, path: out/company.csv }
