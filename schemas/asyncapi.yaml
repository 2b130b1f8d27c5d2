asyncapi: 3.0.0
info:
  title: qualplan worker
  version: '1.0'
  description: Takes a fab's tables and publishes assessments, orders and alerts.
    Exchange names are those of the default prefix.
defaultContentType: application/cloudevents+json
servers:
  rabbitmq:
    host: localhost:5672
    protocol: amqp
    protocolVersion: 0.9.1
channels:
  master.data:
    address: master.data
    messages:
      master.data:
        $ref: '#/components/messages/master.data'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  demand.update:
    address: demand.update
    messages:
      demand.update:
        $ref: '#/components/messages/demand.update'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  qualification.state:
    address: qualification.state
    messages:
      qualification.state:
        $ref: '#/components/messages/qualification.state'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  capacity.update:
    address: capacity.update
    messages:
      capacity.update:
        $ref: '#/components/messages/capacity.update'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  order.decision:
    address: order.decision
    messages:
      order.decision:
        $ref: '#/components/messages/order.decision'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  wip.update:
    address: wip.update
    messages:
      wip.update:
        $ref: '#/components/messages/wip.update'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.in
          type: topic
          durable: true
  robustness.assessed:
    address: robustness.assessed.{work_center}
    messages:
      robustness.assessed:
        $ref: '#/components/messages/robustness.assessed'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
    parameters:
      work_center:
        description: 'The work center''s name, with . * # % ~ and control characters
          percent-encoded.'
  orders.recommended:
    address: orders.recommended.{work_center}
    messages:
      orders.recommended:
        $ref: '#/components/messages/orders.recommended'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
    parameters:
      work_center:
        description: 'The work center''s name, with . * # % ~ and control characters
          percent-encoded.'
  order.changed:
    address: order.changed.{work_center}
    messages:
      order.changed:
        $ref: '#/components/messages/order.changed'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
    parameters:
      work_center:
        description: 'The work center''s name, with . * # % ~ and control characters
          percent-encoded.'
  alert.raised:
    address: alert.raised.{work_center}
    messages:
      alert.raised:
        $ref: '#/components/messages/alert.raised'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
    parameters:
      work_center:
        description: 'The work center''s name, with . * # % ~ and control characters
          percent-encoded.'
  alert.cleared:
    address: alert.cleared.{work_center}
    messages:
      alert.cleared:
        $ref: '#/components/messages/alert.cleared'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
    parameters:
      work_center:
        description: 'The work center''s name, with . * # % ~ and control characters
          percent-encoded.'
  message.rejected:
    address: message.rejected
    messages:
      message.rejected:
        $ref: '#/components/messages/message.rejected'
    bindings:
      amqp:
        is: routingKey
        exchange:
          name: qualplan.out
          type: topic
          durable: true
operations:
  master.data:
    action: receive
    channel:
      $ref: '#/channels/master.data'
    messages:
    - $ref: '#/channels/master.data/messages/master.data'
    bindings:
      amqp:
        deliveryMode: 2
  demand.update:
    action: receive
    channel:
      $ref: '#/channels/demand.update'
    messages:
    - $ref: '#/channels/demand.update/messages/demand.update'
    bindings:
      amqp:
        deliveryMode: 2
  qualification.state:
    action: receive
    channel:
      $ref: '#/channels/qualification.state'
    messages:
    - $ref: '#/channels/qualification.state/messages/qualification.state'
    bindings:
      amqp:
        deliveryMode: 2
  capacity.update:
    action: receive
    channel:
      $ref: '#/channels/capacity.update'
    messages:
    - $ref: '#/channels/capacity.update/messages/capacity.update'
    bindings:
      amqp:
        deliveryMode: 2
  order.decision:
    action: receive
    channel:
      $ref: '#/channels/order.decision'
    messages:
    - $ref: '#/channels/order.decision/messages/order.decision'
    bindings:
      amqp:
        deliveryMode: 2
  wip.update:
    action: receive
    channel:
      $ref: '#/channels/wip.update'
    messages:
    - $ref: '#/channels/wip.update/messages/wip.update'
    bindings:
      amqp:
        deliveryMode: 2
  robustness.assessed:
    action: send
    channel:
      $ref: '#/channels/robustness.assessed'
    messages:
    - $ref: '#/channels/robustness.assessed/messages/robustness.assessed'
    bindings:
      amqp:
        deliveryMode: 2
  orders.recommended:
    action: send
    channel:
      $ref: '#/channels/orders.recommended'
    messages:
    - $ref: '#/channels/orders.recommended/messages/orders.recommended'
    bindings:
      amqp:
        deliveryMode: 2
  order.changed:
    action: send
    channel:
      $ref: '#/channels/order.changed'
    messages:
    - $ref: '#/channels/order.changed/messages/order.changed'
    bindings:
      amqp:
        deliveryMode: 2
  alert.raised:
    action: send
    channel:
      $ref: '#/channels/alert.raised'
    messages:
    - $ref: '#/channels/alert.raised/messages/alert.raised'
    bindings:
      amqp:
        deliveryMode: 2
  alert.cleared:
    action: send
    channel:
      $ref: '#/channels/alert.cleared'
    messages:
    - $ref: '#/channels/alert.cleared/messages/alert.cleared'
    bindings:
      amqp:
        deliveryMode: 2
  message.rejected:
    action: send
    channel:
      $ref: '#/channels/message.rejected'
    messages:
    - $ref: '#/channels/message.rejected/messages/message.rejected'
    bindings:
      amqp:
        deliveryMode: 2
components:
  messages:
    master.data:
      name: qualplan.master.data
      summary: Rows for any of the tables.
      payload:
        title: qualplan.master.data
        description: Rows for any of the tables.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.master.data
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: Any of the tables.
            properties:
              mode:
                default: merge
                description: With replace, each table in the message is a full snapshot.
                enum:
                - merge
                - replace
                type: string
              scope:
                anyOf:
                - additionalProperties: false
                  description: What a snapshot covers. Where several lists are given,
                    a row must be in all of them.
                  properties:
                    machines:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    work_centers:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    periods:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                  type: object
                - type: 'null'
                default: null
              part:
                anyOf:
                - additionalProperties: false
                  description: One of the numbered parts of data that is too large
                    for one message.
                  properties:
                    of:
                      description: Names the whole. The same in all its parts, and
                        never used again.
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    number:
                      maximum: 1000
                      minimum: 1
                      type: integer
                    count:
                      maximum: 1000
                      minimum: 1
                      type: integer
                  required:
                  - of
                  - number
                  - count
                  type: object
                - type: 'null'
                default: null
              confirmed:
                anyOf:
                - type: boolean
                - type: 'null'
                default: null
                description: With true, the data is never held as suspect, and ends
                  a hold on its tables.
              periods:
                anyOf:
                - items:
                    additionalProperties: false
                    description: One period of the calendar.
                    properties:
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      start:
                        format: date
                        type: string
                      end:
                        description: The last day, included.
                        format: date
                        type: string
                      discount:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Weighs the cost of starting here.
                    required:
                    - period
                    - start
                    - end
                    type: object
                  type: array
                - type: 'null'
                default: null
              capacity:
                anyOf:
                - items:
                    additionalProperties: false
                    description: A machine's hours. A row without a period holds for
                      every period and fills the others' blanks.
                    properties:
                      machine:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      work_center:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        - type: 'null'
                      period:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        - type: 'null'
                      hours:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                      max_utilization:
                        anyOf:
                        - maximum: 1
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Usable share of the hours.
                      outage_share:
                        anyOf:
                        - maximum: 1
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Share of the hours that an outage takes.
                    required:
                    - machine
                    type: object
                  type: array
                - type: 'null'
                default: null
              qualifications:
                anyOf:
                - items:
                    additionalProperties: false
                    description: An operation on a machine. For a known pair, operation,
                      machine and state are enough.
                    properties:
                      operation:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      machine:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      state:
                        enum:
                        - qualified
                        - qualifiable
                        - in_progress
                        - blocked
                        - held
                        type: string
                      throughput:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Units an hour.
                      cost:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                      lead_time:
                        anyOf:
                        - maximum: 1000000
                          minimum: 0
                          type: integer
                        - type: 'null'
                        description: In periods.
                      lead_time_days:
                        anyOf:
                        - maximum: 100000
                          minimum: 0
                          type: number
                        - type: 'null'
                      ready:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          type: string
                        - type: 'null'
                        description: An ISO date or a period.
                      expires:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          type: string
                        - type: 'null'
                        description: An ISO date or a period.
                      qualification_group:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        - type: 'null'
                        description: One order opens the machine's pairs that share
                          it.
                      upkeep_cost:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Of keeping the pair qualified for a period.
                    required:
                    - operation
                    - machine
                    - state
                    type: object
                  type: array
                - type: 'null'
                default: null
              lead_times:
                anyOf:
                - items:
                    additionalProperties: false
                    description: A pair's lead time, in periods, when it is started
                      in that period.
                    properties:
                      operation:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      machine:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      lead_time:
                        maximum: 1000000
                        minimum: 0
                        type: integer
                    required:
                    - operation
                    - machine
                    - period
                    - lead_time
                    type: object
                  type: array
                - type: 'null'
                default: null
              routes:
                anyOf:
                - items:
                    additionalProperties: false
                    description: 'How often a unit of a product visits an operation.


                      A message''s rows for a product and an operation replace all
                      their earlier rows.'
                    properties:
                      product:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      operation:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      visits:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      offset_days:
                        anyOf:
                        - maximum: 10000
                          minimum: -10000
                          type: number
                        - type: 'null'
                        description: From the demand's date to this step. Below 0
                          if demand is finished wafers.
                    required:
                    - product
                    - operation
                    - visits
                    type: object
                  type: array
                - type: 'null'
                default: null
              families:
                anyOf:
                - items:
                    additionalProperties: false
                    description: A product's place in a family.
                    properties:
                      product:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      family:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                    required:
                    - product
                    - family
                    type: object
                  type: array
                - type: 'null'
                default: null
              demand:
                anyOf:
                - items:
                    additionalProperties: false
                    description: Forecast demand. Rows of different segments add up.
                    properties:
                      product:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      quantity:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      deviation:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Absolute, at most the quantity.
                      segment:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        - type: 'null'
                      quantity_low:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: The least plausible quantity.
                      quantity_high:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: The most plausible quantity.
                    required:
                    - product
                    - period
                    - quantity
                    type: object
                  type: array
                - type: 'null'
                default: null
              budgets:
                anyOf:
                - items:
                    additionalProperties: false
                    description: The most that a family's demand can add up to in
                      a period.
                    properties:
                      family:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      budget:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                    required:
                    - family
                    - period
                    - budget
                    type: object
                  type: array
                - type: 'null'
                default: null
              wip:
                anyOf:
                - items:
                    additionalProperties: false
                    description: The wafers of a product that were started on one
                      day, and are in the line.
                    properties:
                      product:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      started:
                        format: date
                        type: string
                      quantity:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                    required:
                    - product
                    - started
                    - quantity
                    type: object
                  type: array
                - type: 'null'
                default: null
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-master.data
          source: example
          type: qualplan.master.data
          time: '2027-01-04T06:00:00Z'
          data:
            mode: replace
            periods:
            - period: 2027-01
              start: '2027-01-01'
              end: '2027-01-31'
            - period: 2027-02
              start: '2027-02-01'
              end: '2027-02-28'
            capacity:
            - machine: ETCH-1
              work_center: etch
              hours: 600
            - machine: ETCH-2
              work_center: etch
              hours: 600
            qualifications:
            - operation: gate-etch
              machine: ETCH-1
              state: qualified
              throughput: 10
            - operation: gate-etch
              machine: ETCH-2
              state: qualifiable
              throughput: 10
              lead_time: 1
            routes:
            - product: sensor
              operation: gate-etch
              visits: 2
            demand:
            - product: sensor
              period: 2027-01
              quantity: 2000
            - product: sensor
              period: 2027-02
              quantity: 2000
    demand.update:
      name: qualplan.demand.update
      summary: A forecast, and budgets if wanted.
      payload:
        title: qualplan.demand.update
        description: A forecast, and budgets if wanted.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.demand.update
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: A forecast, from the ERP.
            properties:
              mode:
                default: merge
                description: With replace, each table in the message is a full snapshot.
                enum:
                - merge
                - replace
                type: string
              scope:
                anyOf:
                - additionalProperties: false
                  description: What a snapshot covers. Where several lists are given,
                    a row must be in all of them.
                  properties:
                    machines:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    work_centers:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    periods:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                  type: object
                - type: 'null'
                default: null
              part:
                anyOf:
                - additionalProperties: false
                  description: One of the numbered parts of data that is too large
                    for one message.
                  properties:
                    of:
                      description: Names the whole. The same in all its parts, and
                        never used again.
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    number:
                      maximum: 1000
                      minimum: 1
                      type: integer
                    count:
                      maximum: 1000
                      minimum: 1
                      type: integer
                  required:
                  - of
                  - number
                  - count
                  type: object
                - type: 'null'
                default: null
              confirmed:
                anyOf:
                - type: boolean
                - type: 'null'
                default: null
                description: With true, the data is never held as suspect, and ends
                  a hold on its tables.
              demand:
                anyOf:
                - items:
                    additionalProperties: false
                    description: Forecast demand. Rows of different segments add up.
                    properties:
                      product:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      quantity:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      deviation:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: Absolute, at most the quantity.
                      segment:
                        anyOf:
                        - maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        - type: 'null'
                      quantity_low:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: The least plausible quantity.
                      quantity_high:
                        anyOf:
                        - maximum: 1000000000000000.0
                          minimum: 0
                          type: number
                        - type: 'null'
                        description: The most plausible quantity.
                    required:
                    - product
                    - period
                    - quantity
                    type: object
                  type: array
                - type: 'null'
                default: null
              budgets:
                anyOf:
                - items:
                    additionalProperties: false
                    description: The most that a family's demand can add up to in
                      a period.
                    properties:
                      family:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      period:
                        maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      budget:
                        maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                    required:
                    - family
                    - period
                    - budget
                    type: object
                  type: array
                - type: 'null'
                default: null
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-demand.update
          source: example
          type: qualplan.demand.update
          time: '2027-01-04T06:01:00Z'
          data:
            demand:
            - product: sensor
              period: 2027-02
              quantity: 3000
    qualification.state:
      name: qualplan.qualification.state
      summary: The state of some operations on some machines.
      payload:
        title: qualplan.qualification.state
        description: The state of some operations on some machines.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.qualification.state
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: The state of some pairs, from the MES.
            properties:
              mode:
                default: merge
                description: With replace, each table in the message is a full snapshot.
                enum:
                - merge
                - replace
                type: string
              scope:
                anyOf:
                - additionalProperties: false
                  description: What a snapshot covers. Where several lists are given,
                    a row must be in all of them.
                  properties:
                    machines:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    work_centers:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    periods:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                  type: object
                - type: 'null'
                default: null
              part:
                anyOf:
                - additionalProperties: false
                  description: One of the numbered parts of data that is too large
                    for one message.
                  properties:
                    of:
                      description: Names the whole. The same in all its parts, and
                        never used again.
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    number:
                      maximum: 1000
                      minimum: 1
                      type: integer
                    count:
                      maximum: 1000
                      minimum: 1
                      type: integer
                  required:
                  - of
                  - number
                  - count
                  type: object
                - type: 'null'
                default: null
              confirmed:
                anyOf:
                - type: boolean
                - type: 'null'
                default: null
                description: With true, the data is never held as suspect, and ends
                  a hold on its tables.
              qualifications:
                items:
                  additionalProperties: false
                  description: An operation on a machine. For a known pair, operation,
                    machine and state are enough.
                  properties:
                    operation:
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    machine:
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    state:
                      enum:
                      - qualified
                      - qualifiable
                      - in_progress
                      - blocked
                      - held
                      type: string
                    throughput:
                      anyOf:
                      - maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      - type: 'null'
                      description: Units an hour.
                    cost:
                      anyOf:
                      - maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      - type: 'null'
                    lead_time:
                      anyOf:
                      - maximum: 1000000
                        minimum: 0
                        type: integer
                      - type: 'null'
                      description: In periods.
                    lead_time_days:
                      anyOf:
                      - maximum: 100000
                        minimum: 0
                        type: number
                      - type: 'null'
                    ready:
                      anyOf:
                      - maxLength: 200
                        minLength: 1
                        type: string
                      - type: 'null'
                      description: An ISO date or a period.
                    expires:
                      anyOf:
                      - maxLength: 200
                        minLength: 1
                        type: string
                      - type: 'null'
                      description: An ISO date or a period.
                    qualification_group:
                      anyOf:
                      - maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      - type: 'null'
                      description: One order opens the machine's pairs that share
                        it.
                    upkeep_cost:
                      anyOf:
                      - maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      - type: 'null'
                      description: Of keeping the pair qualified for a period.
                  required:
                  - operation
                  - machine
                  - state
                  type: object
                type: array
            required:
            - qualifications
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-qualification.state
          source: example
          type: qualplan.qualification.state
          time: '2027-01-04T06:02:00Z'
          data:
            qualifications:
            - operation: gate-etch
              machine: ETCH-2
              state: qualified
    capacity.update:
      name: qualplan.capacity.update
      summary: The hours of some machines.
      payload:
        title: qualplan.capacity.update
        description: The hours of some machines.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.capacity.update
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: The hours of some machines.
            properties:
              mode:
                default: merge
                description: With replace, each table in the message is a full snapshot.
                enum:
                - merge
                - replace
                type: string
              scope:
                anyOf:
                - additionalProperties: false
                  description: What a snapshot covers. Where several lists are given,
                    a row must be in all of them.
                  properties:
                    machines:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    work_centers:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    periods:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                  type: object
                - type: 'null'
                default: null
              part:
                anyOf:
                - additionalProperties: false
                  description: One of the numbered parts of data that is too large
                    for one message.
                  properties:
                    of:
                      description: Names the whole. The same in all its parts, and
                        never used again.
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    number:
                      maximum: 1000
                      minimum: 1
                      type: integer
                    count:
                      maximum: 1000
                      minimum: 1
                      type: integer
                  required:
                  - of
                  - number
                  - count
                  type: object
                - type: 'null'
                default: null
              confirmed:
                anyOf:
                - type: boolean
                - type: 'null'
                default: null
                description: With true, the data is never held as suspect, and ends
                  a hold on its tables.
              capacity:
                items:
                  additionalProperties: false
                  description: A machine's hours. A row without a period holds for
                    every period and fills the others' blanks.
                  properties:
                    machine:
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    work_center:
                      anyOf:
                      - maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      - type: 'null'
                    period:
                      anyOf:
                      - maxLength: 200
                        minLength: 1
                        pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                        type: string
                      - type: 'null'
                    hours:
                      anyOf:
                      - maximum: 1000000000000000.0
                        minimum: 0
                        type: number
                      - type: 'null'
                    max_utilization:
                      anyOf:
                      - maximum: 1
                        minimum: 0
                        type: number
                      - type: 'null'
                      description: Usable share of the hours.
                    outage_share:
                      anyOf:
                      - maximum: 1
                        minimum: 0
                        type: number
                      - type: 'null'
                      description: Share of the hours that an outage takes.
                  required:
                  - machine
                  type: object
                type: array
            required:
            - capacity
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-capacity.update
          source: example
          type: qualplan.capacity.update
          time: '2027-01-04T06:03:00Z'
          data:
            capacity:
            - machine: ETCH-1
              period: 2027-02
              hours: 520
    order.decision:
      name: qualplan.order.decision
      summary: Accepts or rejects a recommended order.
      payload:
        title: qualplan.order.decision
        description: Accepts or rejects a recommended order.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.order.decision
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: A planner's answer to a recommended order.
            properties:
              order_id:
                maxLength: 200
                minLength: 1
                pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                type: string
              decision:
                enum:
                - accepted
                - rejected
                type: string
              reason:
                anyOf:
                - maxLength: 2000
                  pattern: ^[^\x00]*$
                  type: string
                - type: 'null'
                default: null
            required:
            - order_id
            - decision
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-order.decision
          source: example
          type: qualplan.order.decision
          time: '2027-01-04T06:04:00Z'
          data:
            order_id: Q-5f0c2a91
            decision: accepted
            reason: Booked for week 2.
    wip.update:
      name: qualplan.wip.update
      summary: The wafers that are in the line, by product and day of start.
      payload:
        title: qualplan.wip.update
        description: The wafers that are in the line, by product and day of start.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.wip.update
          time:
            type: string
            format: date-time
          sequence:
            type: string
            minLength: 1
            maxLength: 200
            description: Orders messages of equal time.
          data:
            additionalProperties: false
            description: The wafers in the line, from the MES.
            properties:
              mode:
                default: merge
                description: With replace, each table in the message is a full snapshot.
                enum:
                - merge
                - replace
                type: string
              scope:
                anyOf:
                - additionalProperties: false
                  description: What a snapshot covers. Where several lists are given,
                    a row must be in all of them.
                  properties:
                    machines:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    work_centers:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                    periods:
                      anyOf:
                      - items:
                          maxLength: 200
                          minLength: 1
                          pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                          type: string
                        type: array
                      - type: 'null'
                      default: null
                  type: object
                - type: 'null'
                default: null
              part:
                anyOf:
                - additionalProperties: false
                  description: One of the numbered parts of data that is too large
                    for one message.
                  properties:
                    of:
                      description: Names the whole. The same in all its parts, and
                        never used again.
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    number:
                      maximum: 1000
                      minimum: 1
                      type: integer
                    count:
                      maximum: 1000
                      minimum: 1
                      type: integer
                  required:
                  - of
                  - number
                  - count
                  type: object
                - type: 'null'
                default: null
              confirmed:
                anyOf:
                - type: boolean
                - type: 'null'
                default: null
                description: With true, the data is never held as suspect, and ends
                  a hold on its tables.
              wip:
                items:
                  additionalProperties: false
                  description: The wafers of a product that were started on one day,
                    and are in the line.
                  properties:
                    product:
                      maxLength: 200
                      minLength: 1
                      pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                      type: string
                    started:
                      format: date
                      type: string
                    quantity:
                      maximum: 1000000000000000.0
                      minimum: 0
                      type: number
                  required:
                  - product
                  - started
                  - quantity
                  type: object
                type: array
            required:
            - wip
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-wip.update
          source: example
          type: qualplan.wip.update
          time: '2027-01-04T06:05:00Z'
          data:
            mode: replace
            wip:
            - product: sensor
              started: '2026-12-14'
              quantity: 450
            - product: sensor
              started: '2026-12-21'
              quantity: 475
    robustness.assessed:
      name: qualplan.robustness.assessed
      summary: Whether a work center covers every plausible demand, period by period.
      payload:
        title: qualplan.robustness.assessed
        description: Whether a work center covers every plausible demand, period by
          period.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.robustness.assessed
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: 'The `data` of `robustness.assessed`: the work center''s
              entry from `check`, and theta.'
            properties:
              work_center:
                type: string
              robust:
                type: boolean
              periods:
                items:
                  properties:
                    period:
                      type: string
                    robust:
                      type: boolean
                    peak_load:
                      anyOf:
                      - type: number
                      - type: 'null'
                    peak_load_bound:
                      anyOf:
                      - type: number
                      - type: 'null'
                    fullest_machine:
                      anyOf:
                      - type: string
                      - type: 'null'
                      default: null
                    uncovered_operations:
                      default: []
                      items:
                        type: string
                      type: array
                    theta:
                      anyOf:
                      - type: number
                      - type: 'null'
                      default: null
                    danger:
                      anyOf:
                      - enum:
                        - confirmed
                        - undecided
                        type: string
                      - type: 'null'
                      default: null
                    demand:
                      additionalProperties:
                        type: number
                      type: object
                    products_up:
                      default: []
                      items:
                        type: string
                      type: array
                    products_down:
                      default: []
                      items:
                        type: string
                      type: array
                    overloaded_machines:
                      default: []
                      items:
                        type: string
                      type: array
                    machine_down:
                      anyOf:
                      - type: string
                      - type: 'null'
                      default: null
                    critical_outages:
                      default: []
                      items:
                        type: string
                      type: array
                  required:
                  - period
                  - robust
                  - peak_load
                  - peak_load_bound
                  type: object
                type: array
              as_of:
                format: date
                type: string
              theta:
                anyOf:
                - type: number
                - type: 'null'
                default: null
              theta_measured:
                default: false
                type: boolean
              data_problems:
                default: []
                items:
                  type: string
                type: array
              split:
                default: fixed
                enum:
                - fixed
                - adaptive
                type: string
              single_machine_operations:
                default: []
                items:
                  description: An operation that hangs on one machine, in the periods
                    in which it has work and no other.
                  properties:
                    operation:
                      type: string
                    machine:
                      type: string
                    periods:
                      items:
                        type: string
                      type: array
                  required:
                  - operation
                  - machine
                  - periods
                  type: object
                type: array
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - work_center
            - robust
            - periods
            - as_of
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-robustness.assessed
          source: qualplan/worker
          type: qualplan.robustness.assessed
          time: '2027-01-04T06:06:00Z'
          causationid: example-demand.update
          subject: etch
          data:
            work_center: etch
            robust: false
            periods:
            - period: 2027-01
              robust: true
              peak_load: 0.667
              peak_load_bound: 0.667
              fullest_machine: ETCH-1
              uncovered_operations: []
              danger: null
              demand: {}
              products_up: []
              products_down: []
              overloaded_machines: []
              machine_down: null
              critical_outages: []
              theta: null
            - period: 2027-02
              robust: false
              peak_load: 1.2
              peak_load_bound: 1.2
              fullest_machine: ETCH-1
              uncovered_operations: []
              danger: confirmed
              demand:
                sensor: 3600.0
              products_up:
              - sensor
              products_down: []
              overloaded_machines:
              - ETCH-1
              machine_down: null
              critical_outages: []
              theta: null
            as_of: '2027-01-04'
            theta: null
            theta_measured: false
            data_problems: []
            split: adaptive
            single_machine_operations: []
    orders.recommended:
      name: qualplan.orders.recommended
      summary: All orders that are now proposed for a work center.
      payload:
        title: qualplan.orders.recommended
        description: All orders that are now proposed for a work center.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.orders.recommended
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: The `data` of `orders.recommended`.
            properties:
              work_center:
                type: string
              status:
                enum:
                - optimal
                - feasible
                - unknown
                - infeasible
                type: string
              cost:
                type: number
              bound:
                anyOf:
                - type: number
                - type: 'null'
              revision:
                type: integer
              orders:
                items:
                  description: An order through its life.
                  properties:
                    work_center:
                      type: string
                    operation:
                      type: string
                    machine:
                      type: string
                    start_period:
                      type: string
                    ready_period:
                      type: string
                    cost:
                      type: number
                    start_on:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    start_by:
                      format: date
                      type: string
                    operations:
                      default: []
                      items:
                        type: string
                      type: array
                    order_id:
                      type: string
                    state:
                      enum:
                      - proposed
                      - accepted
                      - in_progress
                      - completed
                      - rejected
                      - withdrawn
                      - failed
                      type: string
                    reason:
                      properties:
                        summary:
                          type: string
                        needed:
                          anyOf:
                          - type: boolean
                          - type: 'null'
                          default: null
                        machines:
                          default: []
                          items:
                            type: string
                          type: array
                        periods:
                          default: []
                          items:
                            description: What one order does for one period. Loads
                              are worst-case peak loads, with all other orders in
                              place.
                            properties:
                              period:
                                type: string
                              load_with:
                                anyOf:
                                - type: number
                                - type: 'null'
                              load_without:
                                anyOf:
                                - type: number
                                - type: 'null'
                              machine_down:
                                anyOf:
                                - type: string
                                - type: 'null'
                                default: null
                            required:
                            - period
                            - load_with
                            - load_without
                            type: object
                          type: array
                        products:
                          default: []
                          items:
                            type: string
                          type: array
                        load_with:
                          anyOf:
                          - type: number
                          - type: 'null'
                          default: null
                        load_without:
                          anyOf:
                          - type: number
                          - type: 'null'
                          default: null
                        timing:
                          default: ''
                          type: string
                        machine_down:
                          anyOf:
                          - type: string
                          - type: 'null'
                          default: null
                      required:
                      - summary
                      type: object
                    proposed_on:
                      format: date
                      type: string
                    changed_on:
                      format: date
                      type: string
                    due:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    missed_start:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    renews:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    spare_since:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    decided_at:
                      anyOf:
                      - format: date-time
                        type: string
                      - type: 'null'
                      default: null
                    note:
                      default: ''
                      type: string
                    moved_from:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    wait_days:
                      anyOf:
                      - type: integer
                      - type: 'null'
                      default: null
                    started_on:
                      anyOf:
                      - format: date
                        type: string
                      - type: 'null'
                      default: null
                    progress:
                      additionalProperties:
                        enum:
                        - unreported
                        - in_progress
                        - qualified
                        - failed
                        type: string
                      type: object
                    expiries:
                      additionalProperties:
                        format: date
                        type: string
                      type: object
                  required:
                  - work_center
                  - operation
                  - machine
                  - start_period
                  - ready_period
                  - cost
                  - order_id
                  - state
                  - start_by
                  - reason
                  - proposed_on
                  - changed_on
                  type: object
                type: array
              added:
                items:
                  type: string
                type: array
              withdrawn:
                items:
                  type: string
                type: array
              moved:
                items:
                  type: string
                type: array
              before:
                description: How well a set of qualifications covers the demand.
                properties:
                  robust:
                    type: boolean
                  peak_load:
                    anyOf:
                    - type: number
                    - type: 'null'
                  failing_periods:
                    default: []
                    items:
                      type: string
                    type: array
                  theta:
                    anyOf:
                    - type: number
                    - type: 'null'
                    default: null
                  theta_measured:
                    default: false
                    type: boolean
                  undecided_periods:
                    default: []
                    items:
                      type: string
                    type: array
                required:
                - robust
                - peak_load
                type: object
              after:
                description: How well a set of qualifications covers the demand.
                properties:
                  robust:
                    type: boolean
                  peak_load:
                    anyOf:
                    - type: number
                    - type: 'null'
                  failing_periods:
                    default: []
                    items:
                      type: string
                    type: array
                  theta:
                    anyOf:
                    - type: number
                    - type: 'null'
                    default: null
                  theta_measured:
                    default: false
                    type: boolean
                  undecided_periods:
                    default: []
                    items:
                      type: string
                    type: array
                required:
                - robust
                - peak_load
                type: object
              as_of:
                format: date
                type: string
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - work_center
            - status
            - cost
            - bound
            - revision
            - orders
            - added
            - withdrawn
            - moved
            - before
            - after
            - as_of
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-orders.recommended
          source: qualplan/worker
          type: qualplan.orders.recommended
          time: '2027-01-04T06:07:00Z'
          causationid: example-demand.update
          subject: etch
          data:
            work_center: etch
            status: optimal
            cost: 1
            bound: 1
            revision: 2
            orders:
            - work_center: etch
              operation: gate-etch
              machine: ETCH-2
              start_period: 2027-01
              ready_period: 2027-02
              cost: 1
              start_on: '2027-01-04'
              start_by: '2027-01-15'
              operations:
              - gate-etch
              order_id: Q-5f0c2a91
              state: proposed
              reason:
                summary: 'Relieves ETCH-1 in 2027-02: its worst-case load falls from
                  120% to 60%.'
                needed: true
                machines:
                - ETCH-1
                periods:
                - period: 2027-02
                  load_with: 0.6
                  load_without: 1.2
                  machine_down: null
                products:
                - sensor
                load_with: 0.6
                load_without: 1.2
                timing: It takes one period and is needed in 2027-02.
                machine_down: null
              proposed_on: '2027-01-04'
              changed_on: '2027-01-04'
              due: null
              missed_start: null
              renews: null
              spare_since: null
              decided_at: null
              note: ''
              moved_from: null
              wait_days: null
              started_on: null
              progress: {}
              expiries: {}
            added:
            - Q-5f0c2a91
            withdrawn: []
            moved: []
            before:
              robust: false
              peak_load: 1.2
              failing_periods:
              - 2027-02
              theta: null
              theta_measured: false
              undecided_periods: []
            after:
              robust: true
              peak_load: 0.667
              failing_periods: []
              theta: null
              theta_measured: false
              undecided_periods: []
            as_of: '2027-01-04'
    order.changed:
      name: qualplan.order.changed
      summary: An accepted order has new dates, or an order under way has a new work
        center.
      payload:
        title: qualplan.order.changed
        description: An accepted order has new dates, or an order under way has a
          new work center.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.order.changed
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: An order through its life.
            properties:
              work_center:
                type: string
              operation:
                type: string
              machine:
                type: string
              start_period:
                type: string
              ready_period:
                type: string
              cost:
                type: number
              start_on:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              start_by:
                format: date
                type: string
              operations:
                default: []
                items:
                  type: string
                type: array
              order_id:
                type: string
              state:
                enum:
                - proposed
                - accepted
                - in_progress
                - completed
                - rejected
                - withdrawn
                - failed
                type: string
              reason:
                properties:
                  summary:
                    type: string
                  needed:
                    anyOf:
                    - type: boolean
                    - type: 'null'
                    default: null
                  machines:
                    default: []
                    items:
                      type: string
                    type: array
                  periods:
                    default: []
                    items:
                      description: What one order does for one period. Loads are worst-case
                        peak loads, with all other orders in place.
                      properties:
                        period:
                          type: string
                        load_with:
                          anyOf:
                          - type: number
                          - type: 'null'
                        load_without:
                          anyOf:
                          - type: number
                          - type: 'null'
                        machine_down:
                          anyOf:
                          - type: string
                          - type: 'null'
                          default: null
                      required:
                      - period
                      - load_with
                      - load_without
                      type: object
                    type: array
                  products:
                    default: []
                    items:
                      type: string
                    type: array
                  load_with:
                    anyOf:
                    - type: number
                    - type: 'null'
                    default: null
                  load_without:
                    anyOf:
                    - type: number
                    - type: 'null'
                    default: null
                  timing:
                    default: ''
                    type: string
                  machine_down:
                    anyOf:
                    - type: string
                    - type: 'null'
                    default: null
                required:
                - summary
                type: object
              proposed_on:
                format: date
                type: string
              changed_on:
                format: date
                type: string
              due:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              missed_start:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              renews:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              spare_since:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              decided_at:
                anyOf:
                - format: date-time
                  type: string
                - type: 'null'
                default: null
              note:
                default: ''
                type: string
              moved_from:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              wait_days:
                anyOf:
                - type: integer
                - type: 'null'
                default: null
              started_on:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              progress:
                additionalProperties:
                  enum:
                  - unreported
                  - in_progress
                  - qualified
                  - failed
                  type: string
                type: object
              expiries:
                additionalProperties:
                  format: date
                  type: string
                type: object
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - work_center
            - operation
            - machine
            - start_period
            - ready_period
            - cost
            - start_by
            - order_id
            - state
            - reason
            - proposed_on
            - changed_on
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-order.changed
          source: qualplan/worker
          type: qualplan.order.changed
          time: '2027-01-04T06:08:00Z'
          causationid: example-demand.update
          subject: etch
          data:
            work_center: etch
            operation: gate-etch
            machine: ETCH-2
            start_period: 2027-01
            ready_period: 2027-02
            cost: 1
            start_on: '2027-01-04'
            start_by: '2027-01-15'
            operations:
            - gate-etch
            order_id: Q-5f0c2a91
            state: accepted
            reason:
              summary: 'Relieves ETCH-1 in 2027-02: its worst-case load falls from
                120% to 60%.'
              needed: true
              machines:
              - ETCH-1
              periods:
              - period: 2027-02
                load_with: 0.6
                load_without: 1.2
                machine_down: null
              products:
              - sensor
              load_with: 0.6
              load_without: 1.2
              timing: It takes one period and is needed in 2027-02.
              machine_down: null
            proposed_on: '2027-01-04'
            changed_on: '2027-01-04'
            due: '2027-02-14'
            missed_start: null
            renews: null
            spare_since: null
            decided_at: null
            note: Accepted.
            moved_from: null
            wait_days: null
            started_on: null
            progress: {}
            expiries: {}
    alert.raised:
      name: qualplan.alert.raised
      summary: Something needs attention. An update comes under the same alert_id.
      payload:
        title: qualplan.alert.raised
        description: Something needs attention. An update comes under the same alert_id.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.alert.raised
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: The `data` of `alert.raised` and `alert.cleared`. An update
              is raised again under the same id.
            properties:
              alert_id:
                type: string
              work_center:
                type: string
              kind:
                enum:
                - robustness-lost
                - nominal-overload
                - no-plan
                - start-near
                - start-missed
                - work-overdue
                - qualification-expiring
                - no-longer-needed
                - decision-refused
                - stale-feed
                - short-horizon
                - bad-data
                - budget-raised
                - solver-failed
                - start-earlier
                - suspect-data
                - wrong-time
                type: string
              severity:
                enum:
                - info
                - warning
                - critical
                type: string
              summary:
                type: string
              raised_on:
                format: date
                type: string
              subject:
                default: ''
                type: string
              order_ids:
                default: []
                items:
                  type: string
                type: array
              periods:
                default: []
                items:
                  type: string
                type: array
              peak_load:
                anyOf:
                - type: number
                - type: 'null'
                default: null
              act_by:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              danger:
                anyOf:
                - enum:
                  - confirmed
                  - disproved
                  - undecided
                  type: string
                - type: 'null'
                default: null
              ways_out:
                default: []
                items:
                  type: string
                type: array
              details:
                default: []
                items:
                  type: string
                type: array
              update:
                default: 0
                type: integer
              peak_load_bound:
                anyOf:
                - type: number
                - type: 'null'
                default: null
              undecided_periods:
                default: []
                items:
                  type: string
                type: array
              products_up:
                default: []
                items:
                  type: string
                type: array
              products_down:
                default: []
                items:
                  type: string
                type: array
              overloaded_machines:
                default: []
                items:
                  type: string
                type: array
              machine_down:
                anyOf:
                - type: string
                - type: 'null'
                default: null
              critical_outages:
                default: []
                items:
                  type: string
                type: array
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - alert_id
            - work_center
            - kind
            - severity
            - summary
            - raised_on
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-alert.raised
          source: qualplan/worker
          type: qualplan.alert.raised
          time: '2027-01-04T06:09:00Z'
          causationid: example-demand.update
          subject: etch
          data:
            alert_id: A-81d07be3
            work_center: etch
            kind: robustness-lost
            severity: warning
            summary: 'etch is not robust in 2027-02: ETCH-1 reaches 120%. One order
              covers it.'
            raised_on: '2027-01-04'
            subject: ''
            order_ids: []
            periods:
            - 2027-02
            peak_load: 1.2
            act_by: '2027-01-15'
            danger: null
            ways_out: []
            details: []
            update: 0
            peak_load_bound: null
            undecided_periods: []
            products_up: []
            products_down: []
            overloaded_machines: []
            machine_down: null
            critical_outages: []
    alert.cleared:
      name: qualplan.alert.cleared
      summary: An alert no longer holds.
      payload:
        title: qualplan.alert.cleared
        description: An alert no longer holds.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.alert.cleared
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: The `data` of `alert.raised` and `alert.cleared`. An update
              is raised again under the same id.
            properties:
              alert_id:
                type: string
              work_center:
                type: string
              kind:
                enum:
                - robustness-lost
                - nominal-overload
                - no-plan
                - start-near
                - start-missed
                - work-overdue
                - qualification-expiring
                - no-longer-needed
                - decision-refused
                - stale-feed
                - short-horizon
                - bad-data
                - budget-raised
                - solver-failed
                - start-earlier
                - suspect-data
                - wrong-time
                type: string
              severity:
                enum:
                - info
                - warning
                - critical
                type: string
              summary:
                type: string
              raised_on:
                format: date
                type: string
              subject:
                default: ''
                type: string
              order_ids:
                default: []
                items:
                  type: string
                type: array
              periods:
                default: []
                items:
                  type: string
                type: array
              peak_load:
                anyOf:
                - type: number
                - type: 'null'
                default: null
              act_by:
                anyOf:
                - format: date
                  type: string
                - type: 'null'
                default: null
              danger:
                anyOf:
                - enum:
                  - confirmed
                  - disproved
                  - undecided
                  type: string
                - type: 'null'
                default: null
              ways_out:
                default: []
                items:
                  type: string
                type: array
              details:
                default: []
                items:
                  type: string
                type: array
              update:
                default: 0
                type: integer
              peak_load_bound:
                anyOf:
                - type: number
                - type: 'null'
                default: null
              undecided_periods:
                default: []
                items:
                  type: string
                type: array
              products_up:
                default: []
                items:
                  type: string
                type: array
              products_down:
                default: []
                items:
                  type: string
                type: array
              overloaded_machines:
                default: []
                items:
                  type: string
                type: array
              machine_down:
                anyOf:
                - type: string
                - type: 'null'
                default: null
              critical_outages:
                default: []
                items:
                  type: string
                type: array
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - alert_id
            - work_center
            - kind
            - severity
            - summary
            - raised_on
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-alert.cleared
          source: qualplan/worker
          type: qualplan.alert.cleared
          time: '2027-01-04T06:10:00Z'
          causationid: example-demand.update
          subject: etch
          data:
            alert_id: A-81d07be3
            work_center: etch
            kind: robustness-lost
            severity: warning
            summary: etch is robust again.
            raised_on: '2027-01-04'
            subject: ''
            order_ids: []
            periods:
            - 2027-02
            peak_load: 1.2
            act_by: '2027-01-15'
            danger: null
            ways_out: []
            details: []
            update: 0
            peak_load_bound: null
            undecided_periods: []
            products_up: []
            products_down: []
            overloaded_machines: []
            machine_down: null
            critical_outages: []
    message.rejected:
      name: qualplan.message.rejected
      summary: A message was refused, and is kept in the rejected queue.
      payload:
        title: qualplan.message.rejected
        description: A message was refused, and is kept in the rejected queue.
        type: object
        required:
        - specversion
        - id
        - source
        - type
        - data
        properties:
          specversion:
            const: '1.0'
          id:
            type: string
            minLength: 1
            maxLength: 200
            description: With source, identifies the message. A resend keeps it.
          source:
            type: string
            minLength: 1
            maxLength: 200
          type:
            const: qualplan.message.rejected
          time:
            type: string
            format: date-time
          subject:
            type: string
            description: The work center, if there is one.
          causationid:
            type: string
            description: The id of the message behind it.
          data:
            description: The `data` of `message.rejected`. `id` is null where the
              message gave none that could be read.
            properties:
              id:
                anyOf:
                - type: string
                - type: 'null'
              source:
                anyOf:
                - type: string
                - type: 'null'
              errors:
                items:
                  properties:
                    field:
                      type: string
                    message:
                      type: string
                    code:
                      type: string
                  required:
                  - field
                  - message
                  - code
                  type: object
                type: array
              part:
                additionalProperties: false
                description: One of the numbered parts of data that is too large for
                  one message.
                properties:
                  of:
                    description: Names the whole. The same in all its parts, and never
                      used again.
                    maxLength: 200
                    minLength: 1
                    pattern: ^[^\x00-\x20\x7f-\xa0](?:[^\x00-\x1f\x7f-\x9f]*[^\x00-\x20\x7f-\xa0])?$
                    type: string
                  number:
                    maximum: 1000
                    minimum: 1
                    type: integer
                  count:
                    maximum: 1000
                    minimum: 1
                    type: integer
                required:
                - of
                - number
                - count
                type: object
            required:
            - id
            - source
            - errors
            type: object
      examples:
      - payload:
          specversion: '1.0'
          id: example-message.rejected
          source: qualplan/worker
          type: qualplan.message.rejected
          time: '2027-01-04T06:11:00Z'
          causationid: forecast-18
          data:
            id: forecast-18
            source: erp/forecast
            errors:
            - field: data.demand[0].quantity
              message: -40 is too small. Use 0 or more.
              code: out-of-range
