# Reads a bank's fixed-width file: a header line (H), payments (P) and a trailer (T). From this folder:
#
#   clinker run pipeline.yaml
#
# Delete a payment or the trailer from payments.dat and run again: the run exits with 4, and out/ stays as it was.
pipeline:
  name: bank_file

nodes:
  - type: source
    name: payments
    config:
      type: fixed_width
      path: payments.dat
      format_schema:
        # The first byte of a line says which layout it has. Positions count from 0.
        discriminator: { start: 0, width: 1 }
        records:
          - id: header
            tag: H
            fields:
              - { name: booked_on, type: date, start: 1, width: 8 }
              - { name: batch, start: 9, width: 6 }
              - { name: currency, start: 15, width: 3 }
          - id: payment
            tag: P
            fields:
              - { name: account, start: 1, width: 8 }
              - { name: holder, start: 9, width: 20 }
              - { name: cents, type: integer, start: 29, width: 10, pad: "0" }
              - { name: direction, start: 39, width: 1 }
          - id: trailer
            tag: T
            fields:
              - { name: payment_count, type: integer, start: 1, width: 6, pad: "0" }
        # The trailer must be there, and its count must be right. That catches a file that was cut short.
        structure:
          - { record: trailer, count: payment_count }
      # The header is no row. Every payment can read it as $doc.head.
      envelope:
        sections:
          head:
            extract: { record_type: H }
            fields: { booked_on: date, batch: string, currency: string }
      schema:
        - { name: account, type: string }
        - { name: holder, type: string }
        - { name: cents, type: int }
        - { name: direction, type: string }
      on_unmapped: drop

  - type: transform
    name: booked
    input: payments
    config:
      cxl: |
        emit cents = if direction == "D" then -cents else cents
        emit currency = $doc.head.currency
        emit booked_on = $doc.head.booked_on
        emit batch = $doc.head.batch

  - type: output
    name: ledger
    input: booked
    config: { type: csv, path: out/ledger.csv, exclude: [direction] }
