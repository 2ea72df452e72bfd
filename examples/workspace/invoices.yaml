# One pipeline for every tenant. From this folder:
#
#   clinker run invoices.yaml --channel north
#   clinker run invoices.yaml --channel south
#   clinker explain invoices.yaml --field price.rate --channel south
#
# Without a channel it bills the demo depot.
pipeline:
  name: invoices
  vars:
    depot: demo

nodes:
  - type: source
    name: orders
    config:
      type: csv
      path: orders.csv
      schema:
        - { name: order_id, type: int }
        - { name: depot, type: string }
        - { name: net, type: float }

  - type: transform
    name: own
    input: orders
    config:
      cxl: filter depot == $vars.depot

  - type: composition
    name: price
    input: own
    use: compositions/surcharge.comp.yaml
    config: { rate: 0.1 }

  - type: output
    name: invoices
    input: price
    config:
      type: csv
      path: out/{channel}/invoices.csv
