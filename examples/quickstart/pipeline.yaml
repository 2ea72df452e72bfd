# Cleans an export of orders. From this folder:
#
#   clinker run pipeline.yaml
#
# Four of the ten rows are bad, so the run exits with 2: finished, with some records set aside.
pipeline:
  name: quickstart

error_handling:
  # The default, fail_fast, stops at the first bad row and writes nothing.
  strategy: continue
  # Each bad row goes here as it was read, with its row number and the reason.
  dlq:
    path: out/dead_letters.csv

nodes:
  - type: source
    name: orders
    config:
      type: csv
      path: orders.csv # from this file's folder
      # A cell that is not of its column's type ("three", 30 February) makes the row a dead letter.
      schema:
        - { name: order_id, type: int }
        - { name: ordered_on, type: date }
        - { name: customer, type: string }
        - { name: country, type: string }
        - { name: quantity, type: int }
        - { name: unit_price, type: float }
        - { name: status, type: string }

  - type: transform
    name: tidy
    input: orders
    config:
      # Every column passes through. An emit replaces the column of its name, or adds one.
      cxl: |
        filter status != "cancelled"
        let amount = (quantity * unit_price).round_to(2)
        emit customer = customer.trim()
        emit country = country.upper()
        emit total = amount
        emit size = if amount >= 500.0 then "large" else "regular"
      # Rules of your own make dead letters too.
      validations:
        - name: positive_quantity
          field: quantity
          check: quantity > 0
          message: an order needs at least one item

  - type: output
    name: clean
    input: tidy
    config:
      type: csv
      path: out/orders_clean.csv # from the working directory
      exclude: [status]
