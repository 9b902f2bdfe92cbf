scenario: A move-in, its first invoice, and an invoice that does not add up
rules: [Nodal Protocols 15.1.4, Pro-forma tariff 6.1.2.1(1), Pro-forma tariff 4.4.1]
values: {esi: "10443720000000001", oncor: "1039940674000"}
parties:
  Retailer: {role: retailer, duns: "222222222", name: RETAIL CO}
  ERCOT: {role: ercot, duns: "183529049", name: ERCOT}
  Oncor: {role: tdsp, duns: "{oncor}", name: ONCOR}
given:
  - {party: Oncor, command: add_premise, esi_id: "{esi}", street: 12 ELM ST, city: DALLAS, zip: "75201",
     county: DALLAS, meter_number: M1001}
  - {party: ERCOT, command: register_premise, esi_id: "{esi}", tdsp: "{oncor}", zip: "75201"}
steps:
  - at: 2023-05-31 19:30
    note: The retailer orders a move-in for today, half an hour past the cut-off
    party: Retailer
    commands: {command: request_move_in, esi_id: "{esi}", reference: CR0001, date: 2023-05-31,
               name: CUSTOMER, zip: "75201"}
    expect:
      sent:
        - {type: 814_16, from: Retailer, to: ERCOT}
        - {type: 814_03, from: ERCOT, to: Oncor}
        - {type: 814_04, from: Oncor, to: ERCOT, contains: DTM*150*20230601}
        - {type: 814_05, from: ERCOT, to: Retailer, contains: DTM*150*20230601}

  - at: 2023-06-01 11:00
    note: Oncor's back office completes it; the meter shows 5,000
    party: Oncor
    commands: {command: order_completed, esi_id: "{esi}", order: CR0001, date: 2023-06-01, reading: 5000}
    expect:
      sent:
        - {type: 867_04, from: Oncor, to: ERCOT}
        - {type: 867_04, from: ERCOT, to: Retailer}
        - {type: 814_PC, from: Retailer, to: Oncor}
        - {type: 814_PD, from: Oncor, to: Retailer}
      events: {party: Retailer, event: service_started, start: 2023-06-01}

  - at: 2023-07-03 09:00
    note: A month later the meter shows 6,000
    party: Oncor
    commands: {command: meter_read, esi_id: "{esi}", date: 2023-07-01, reading: 6000}
    expect:
      sent:
        - {type: 867_03, from: Oncor, to: ERCOT}
        - {type: 867_03, from: ERCOT, to: Retailer}
        # $42.72 for 1,000 kWh and $0.50 for the move-in, due in 35 days
        - {type: 810_02, from: Oncor, to: Retailer, contains: "ITD******20230807~TDS*4322"}
      events: {party: Retailer, event: invoice_accepted, total: 43.22}

  - at: 2023-08-01 09:00
    note: The next invoice arrives with a total that is $10 more than its lines
    party: Oncor
    commands: {command: meter_read, esi_id: "{esi}", date: 2023-08-01, reading: 7000}
    transit: {type: 810_02, change: {TDS*4272: TDS*5272}}
    expect:
      sent:
        - {type: 867_03, from: Oncor, to: ERCOT}
        - {type: 867_03, from: ERCOT, to: Retailer}
        - {type: 810_02, from: Oncor, to: Retailer}
        - {type: "824", from: Retailer, to: Oncor, contains: TED*848*SUM}
      events:
        - {party: Retailer, event: invoice_rejected}
        - {party: Oncor, event: invoice_voided}
