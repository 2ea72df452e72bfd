channel:
  name: south
  target: invoices.yaml
vars:
  static:
    depot: { type: string, default: south }
config:
  fixed:
    price.rate: 0.25
