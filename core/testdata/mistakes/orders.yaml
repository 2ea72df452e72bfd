pipeline:
  name: orders
  memory:
    limit: 256M
nodes:
  - type: source
    name: orders
    config:
      type: csv
      path: orders.csv
      options:
        delimiter: ","
      schema:
        - { name: id, type: int }
        - { name: customer, type: string }
        - { name: amount, type: float }
        - { name: qty, type: int }
  - type: source
    name: customers
    config:
      type: csv
      path: customers.csv
      schema:
        - name: customer
          type: string
        - name: region
          type: string
  - type: transform
    name: clean
    input: orders
    config:
      cxl: |
        filter amount > ${MIN_AMOUNT:-0} and qty >= 0
        emit customer = customer.trim().upper()
        emit size = if amount > 100 then "large" else "small"
  - type: combine
    name: joined
    input: { o: clean, c: customers }
    config:
      where: o.customer == c.customer
      propagate_ck: driver
      cxl: >
        emit region = c.region
        emit amount = o.amount
  - type: aggregate
    name: totals
    input: joined
    config:
      group_by: [region]
      cxl: "emit total = sum(amount)\nemit n = count(*)"
  - type: route
    name: split
    input: clean
    config:
      conditions:
        large: 'size == ''large'' and qty > 0'
      default: small
  - type: merge
    name: all
    inputs: [split.large, split.small]
  - type: output
    name: details
    input: all
    config:
      type: json
      path: details.json
  - type: output
    name: report
    input: totals
    config:
      type: csv
      path: report.csv
      sort_order: [{ field: total, order: desc }]
