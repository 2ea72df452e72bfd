# Turns X12 850 purchase orders into one CSV row for each order line. From this folder:
#
#   clinker run pipeline.yaml
#
# The reader checks the counts and control numbers of SE, GE and IEA.
pipeline:
  name: x12_order

nodes:
  # Each segment is a record, and its elements are e01, e02 and so on.
  - type: source
    name: segments
    config:
      type: x12
      path: orders.x12
      envelope:
        sections:
          isa: { extract: { segment: ISA }, fields: { e06: string } }
      schema:
        - { name: seg_id, type: string }
        - { name: e01, type: string }
        - { name: e02, type: string }
        - { name: e03, type: string }
        - { name: e04, type: string }
        - { name: e05, type: string }
        - { name: e07, type: string }
        - { name: set_ref, type: string }
      on_unmapped: drop

  # A transaction set's number is unique only within its functional group.
  - type: transform
    name: located
    input: segments
    config:
      cxl: |
        emit group_ref = $doc.functional_group.e06

  # An order's number and address are in other segments than its lines. A window over the transaction set finds them:
  # max skips the nulls that all other segments give.
  - type: transform
    name: lines
    input: located
    config:
      analytic_window: { group_by: [group_ref, set_ref] }
      cxl: |
        filter seg_id == "PO1"
        emit buyer = $doc.isa.e06.trim()
        emit order = $window.max(if seg_id == "BEG" then e03 else null)
        emit ordered_on = $window.max(if seg_id == "BEG" then e05 else null).to_date("%Y%m%d")
        emit ship_to = $window.max(if seg_id == "N1" and e01 == "ST" then e02 else null)
        emit line = e01.to_int()
        emit item = e07
        emit quantity = e02.to_int()
        emit unit_price = e04.to_float()

  - type: output
    name: order_lines
    input: lines
    config:
      type: csv
      path: out/order_lines.csv
      include_unmapped: false # only what `lines` emits
