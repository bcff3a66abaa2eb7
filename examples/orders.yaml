# docshard bench --file examples/orders.yaml --html orders.html
documents: 50000
shardKey: country # A poor key, so that the report has something to say. Try customer.
distribution: zipfian
indexes:
  - { customer: 1 }
  - { total: -1 }

document:
  _id: { gen: key }
  customer: { gen: int, min: 1, max: 20000 }
  country: { gen: choice, of: [US, DE, JP, BR, Côte d’Ivoire], weights: [6, 2, 1, 1, 0.5] }
  placed: { gen: date, from: 2025-01-01, to: 2026-01-01 }
  total: { gen: double, min: 5, max: 500 }
  note: { gen: text, length: 200 }

operations:
  - name: open an order
    weight: 60
    find:
      filter: { _id: { gen: key }, country: { gen: stored, field: country } }
      expect: 1
  - name: a customer's orders
    weight: 20
    find:
      filter: { customer: { gen: stored, field: customer } }
      sort: { placed: -1 }
      limit: 10
      expect: { min: 1 }
  - name: ship
    weight: 15
    updateOne:
      filter: { _id: { gen: key }, country: { gen: stored, field: country } }
      update: { $inc: { parcels: 1 } }
      expect: 1
  - name: place an order
    weight: 5
    insert: {}
