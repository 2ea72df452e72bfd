channel:
  name: north
  target: invoices.yaml
vars:
  static:
    depot: { type: string, default: north }
config:
  default:
    price.free_from: 200
