channel: { name: north, target: orders.yaml }
config:
  fixed: { price.rate: 0.2 }
  default: { price.label: standard }
