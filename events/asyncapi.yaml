# Written by generate.py. Do not edit.
asyncapi: 3.0.0
info: {title: gridledger, version: '1', description: 'Facts in and documents out, as CloudEvents 1.0 in structured JSON. Examples
    are made up.'}
defaultContentType: application/cloudevents+json
servers:
  kafka: {host: 'localhost:9092', protocol: kafka}
channels:
  gridledger.settlement:
    address: gridledger.settlement
    messages:
      system-peak.measured: {$ref: '#/components/messages/system-peak.measured'}
      mpan.metered: {$ref: '#/components/messages/mpan.metered'}
      aggregate.reported: {$ref: '#/components/messages/aggregate.reported'}
      bm-unit.metered: {$ref: '#/components/messages/bm-unit.metered'}
  gridledger.tec:
    address: gridledger.tec
    messages:
      tec.changed: {$ref: '#/components/messages/tec.changed'}
      tec-register.published: {$ref: '#/components/messages/tec-register.published'}
  gridledger.payments:
    address: gridledger.payments
    messages:
      payment.received: {$ref: '#/components/messages/payment.received'}
      payment.reversed: {$ref: '#/components/messages/payment.reversed'}
      refund.paid: {$ref: '#/components/messages/refund.paid'}
      bank-credit.received: {$ref: '#/components/messages/bank-credit.received'}
      bank-credit.returned: {$ref: '#/components/messages/bank-credit.returned'}
      bank-credit.allocated: {$ref: '#/components/messages/bank-credit.allocated'}
      document.disputed: {$ref: '#/components/messages/document.disputed'}
  gridledger.reference:
    address: gridledger.reference
    messages:
      aahedc-tariff.published: {$ref: '#/components/messages/aahedc-tariff.published'}
      aahedc-amounts.published: {$ref: '#/components/messages/aahedc-amounts.published'}
      party.registered: {$ref: '#/components/messages/party.registered'}
      scheme.opened: {$ref: '#/components/messages/scheme.opened'}
      balance.brought-forward: {$ref: '#/components/messages/balance.brought-forward'}
      base-rate.changed: {$ref: '#/components/messages/base-rate.changed'}
      bank-holidays.published: {$ref: '#/components/messages/bank-holidays.published'}
      asset.commissioned: {$ref: '#/components/messages/asset.commissioned'}
      capital-contribution.notified: {$ref: '#/components/messages/capital-contribution.notified'}
      asset.outturned: {$ref: '#/components/messages/asset.outturned'}
      asset.replaced: {$ref: '#/components/messages/asset.replaced'}
      asset.terminated: {$ref: '#/components/messages/asset.terminated'}
      asset.reused: {$ref: '#/components/messages/asset.reused'}
      asset.sold: {$ref: '#/components/messages/asset.sold'}
      bsuos-tariff.published: {$ref: '#/components/messages/bsuos-tariff.published'}
      demand.forecast: {$ref: '#/components/messages/demand.forecast'}
      site-count.reported: {$ref: '#/components/messages/site-count.reported'}
      unmetered-supply.reported: {$ref: '#/components/messages/unmetered-supply.reported'}
      triads.published: {$ref: '#/components/messages/triads.published'}
      connection-point.registered: {$ref: '#/components/messages/connection-point.registered'}
      mpan.registered: {$ref: '#/components/messages/mpan.registered'}
      capacity-reduction.requested: {$ref: '#/components/messages/capacity-reduction.requested'}
      site.certified: {$ref: '#/components/messages/site.certified'}
      mpan-tariff.corrected: {$ref: '#/components/messages/mpan-tariff.corrected'}
      duos-schedule.published: {$ref: '#/components/messages/duos-schedule.published'}
      price-index.published: {$ref: '#/components/messages/price-index.published'}
      allowed-revenue.set: {$ref: '#/components/messages/allowed-revenue.set'}
      general-system-charge.advised: {$ref: '#/components/messages/general-system-charge.advised'}
      application.received: {$ref: '#/components/messages/application.received'}
      application-fee.refunded: {$ref: '#/components/messages/application-fee.refunded'}
      study.ordered: {$ref: '#/components/messages/study.ordered'}
      actual-costs.reported: {$ref: '#/components/messages/actual-costs.reported'}
      other-charge.raised: {$ref: '#/components/messages/other-charge.raised'}
      connection-terms.published: {$ref: '#/components/messages/connection-terms.published'}
      application-fee.published: {$ref: '#/components/messages/application-fee.published'}
      charge-out-rate.published: {$ref: '#/components/messages/charge-out-rate.published'}
      bm-unit.registered: {$ref: '#/components/messages/bm-unit.registered'}
      station.registered: {$ref: '#/components/messages/station.registered'}
      alf.published: {$ref: '#/components/messages/alf.published'}
      wider-tariff.published: {$ref: '#/components/messages/wider-tariff.published'}
      substation-tariff.published: {$ref: '#/components/messages/substation-tariff.published'}
      circuit-tariff.published: {$ref: '#/components/messages/circuit-tariff.published'}
      offshore-tariff.published: {$ref: '#/components/messages/offshore-tariff.published'}
      small-generator-discount.published: {$ref: '#/components/messages/small-generator-discount.published'}
      generic-alf.published: {$ref: '#/components/messages/generic-alf.published'}
      demand-tariff.published: {$ref: '#/components/messages/demand-tariff.published'}
      residual-tariff.published: {$ref: '#/components/messages/residual-tariff.published'}
      fact.withdrawn: {$ref: '#/components/messages/fact.withdrawn'}
  gridledger.documents:
    address: gridledger.documents
    messages:
      invoice.issued: {$ref: '#/components/messages/invoice.issued'}
      reconciliation.issued: {$ref: '#/components/messages/reconciliation.issued'}
      late-interest.charged: {$ref: '#/components/messages/late-interest.charged'}
      document.detail: {$ref: '#/components/messages/document.detail'}
  gridledger.accruals:
    address: gridledger.accruals
    messages:
      liability.accrued: {$ref: '#/components/messages/liability.accrued'}
  gridledger.collections:
    address: gridledger.collections
    messages:
      document.overdue: {$ref: '#/components/messages/document.overdue'}
      document.settled: {$ref: '#/components/messages/document.settled'}
  gridledger.operations:
    address: gridledger.operations
    messages:
      account.held: {$ref: '#/components/messages/account.held'}
      account.released: {$ref: '#/components/messages/account.released'}
      account.nothing-to-bill: {$ref: '#/components/messages/account.nothing-to-bill'}
      billing-day.closed: {$ref: '#/components/messages/billing-day.closed'}
      period.closed: {$ref: '#/components/messages/period.closed'}
      item.acknowledged: {$ref: '#/components/messages/item.acknowledged'}
      file.loaded: {$ref: '#/components/messages/file.loaded'}
      topic-gap.found: {$ref: '#/components/messages/topic-gap.found'}
      offsets.skipped: {$ref: '#/components/messages/offsets.skipped'}
      input.retried: {$ref: '#/components/messages/input.retried'}
  gridledger.dead-letter:
    address: gridledger.dead-letter
    messages:
      input.rejected: {$ref: '#/components/messages/input.rejected'}
operations:
  settlement:
    action: receive
    channel: {$ref: '#/channels/gridledger.settlement'}
  tec:
    action: receive
    channel: {$ref: '#/channels/gridledger.tec'}
  payments:
    action: receive
    channel: {$ref: '#/channels/gridledger.payments'}
  reference:
    action: receive
    channel: {$ref: '#/channels/gridledger.reference'}
  documents:
    action: send
    channel: {$ref: '#/channels/gridledger.documents'}
  accruals:
    action: send
    channel: {$ref: '#/channels/gridledger.accruals'}
  collections:
    action: send
    channel: {$ref: '#/channels/gridledger.collections'}
  operations:
    action: send
    channel: {$ref: '#/channels/gridledger.operations'}
  dead_letter:
    action: send
    channel: {$ref: '#/channels/gridledger.dead-letter'}
components:
  messages:
    aahedc-tariff.published:
      name: gridledger.aahedc-tariff.published.v1
      summary: A year's total AAHEDC tariff.
      payload: {$ref: ./schemas/gridledger.aahedc-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.aahedc-tariff.published.v1
          data: {year: 2099/00, status: draft, p_per_kwh: '0.05', shetland_p_per_kwh: '0.01'}
    aahedc-amounts.published:
      name: gridledger.aahedc-amounts.published.v1
      summary: The parts of a year's Total Scheme Amount, in pounds.
      payload: {$ref: ./schemas/gridledger.aahedc-amounts.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.aahedc-amounts.published.v1
          data: {year: 2099/00, status: draft, assistance: '80000000.00', shetland: '30000000.00', administration: '150000.00',
            correction: '1000000.00'}
    party.registered:
      name: gridledger.party.registered.v1
      summary: A company that issues or pays documents.
      payload: {$ref: ./schemas/gridledger.party.registered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.party.registered.v1
          data:
            party: SUP-A
            name: Made-up Supply Ltd
            roles: [supplier]
            address: 1 Example Street, Exampleton
            vat_number: GB999999973
    scheme.opened:
      name: gridledger.scheme.opened.v1
      summary: An issuer charges under a scheme for the days `from` to `until`.
      payload: {$ref: ./schemas/gridledger.scheme.opened.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.scheme.opened.v1
          data:
            scheme: aahedc
            issuer: NESO
            from: '2025-04-01'
            until: '2026-03-31'
            terms: {late_interest: true}
    balance.brought-forward:
      name: gridledger.balance.brought-forward.v1
      summary: What an earlier system billed, net of VAT, in the year in which an instalment scheme opens.
      payload: {$ref: ./schemas/gridledger.balance.brought-forward.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.balance.brought-forward.v1
          data: {scheme: tnuos-generation, issuer: NESO, payer: GEN-A, year: 2026/27, subject: Made-up Wind, billed: '250000.00'}
    base-rate.changed:
      name: gridledger.base-rate.changed.v1
      summary: Bank Rate from a day on.
      payload: {$ref: ./schemas/gridledger.base-rate.changed.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.base-rate.changed.v1
          data: {effective_from: '2025-12-18', percent: '3.75'}
    bank-holidays.published:
      name: gridledger.bank-holidays.published.v1
      summary: All of a calendar year's bank holidays in England and Wales.
      payload: {$ref: ./schemas/gridledger.bank-holidays.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bank-holidays.published.v1
          data:
            calendar_year: 2099
            holidays:
            - {date: '2099-12-25', name: Christmas Day}
    payment.received:
      name: gridledger.payment.received.v1
      summary: Money from a payer. Without a `document` or a `scheme` it pays the oldest due first.
      payload: {$ref: ./schemas/gridledger.payment.received.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.payment.received.v1
          data: {issuer: NESO, payer: SUP-A, received_on: '2025-09-12', amount: '1200.00', document: NESO-000001}
    payment.reversed:
      name: gridledger.payment.reversed.v1
      summary: 'A payment or a refund bounced, or was reported in error: it counts as never made.'
      payload: {$ref: ./schemas/gridledger.payment.reversed.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.payment.reversed.v1
          data: {issuer: NESO, payer: SUP-A, payment_id: bank-4711, reason: Recalled}
    refund.paid:
      name: gridledger.refund.paid.v1
      summary: Money from the issuer to a payer that is in credit.
      payload: {$ref: ./schemas/gridledger.refund.paid.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.refund.paid.v1
          data: {issuer: NESO, payer: GEN-A, paid_on: '2026-04-15', amount: '1200.00'}
    asset.commissioned:
      name: gridledger.asset.commissioned.v1
      summary: A row of a Transmission Owner's register of connection assets.
      payload: {$ref: ./schemas/gridledger.asset.commissioned.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.commissioned.v1
          data: {asset: Made-up Bay, owner: TO-A, payer: NESO, charging_from: '2024-04-01', gav: '3000000', life_years: 40}
    capital-contribution.notified:
      name: gridledger.capital-contribution.notified.v1
      summary: A later capital contribution, which lowers an asset's charge from `year`. State it again once it is paid.
      payload: {$ref: ./schemas/gridledger.capital-contribution.notified.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.capital-contribution.notified.v1
          data: {asset: Made-up Bay, owner: TO-A, year: 2025/26, amount: '500000', notified_on: '2024-09-20', paid_on: '2025-02-14'}
    asset.outturned:
      name: gridledger.asset.outturned.v1
      summary: The final cost of an asset that was commissioned at an indicative GAV.
      payload: {$ref: ./schemas/gridledger.asset.outturned.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.outturned.v1
          data: {asset: Made-up Bay, owner: TO-A, agreed_on: '2025-06-16', gav: '3200000'}
    asset.replaced:
      name: gridledger.asset.replaced.v1
      summary: The owner replaced an asset before the end of its life, at its own cost.
      payload: {$ref: ./schemas/gridledger.asset.replaced.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.replaced.v1
          data: {asset: Made-up Bay, owner: TO-A, replaced_on: '2050-06-01', gav: '5000000', life_years: 40}
    asset.terminated:
      name: gridledger.asset.terminated.v1
      summary: An asset is no longer required from a day on.
      payload: {$ref: ./schemas/gridledger.asset.terminated.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.terminated.v1
          data: {asset: Made-up Bay, owner: TO-A, terminated_on: '2030-10-01', removal_cost: '80000'}
    asset.reused:
      name: gridledger.asset.reused.v1
      summary: A terminated asset is in use again, so part of its termination charge is repaid.
      payload: {$ref: ./schemas/gridledger.asset.reused.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.reused.v1
          data: {asset: Made-up Bay, owner: TO-A, reused_on: '2031-06-01', nav: '2000000'}
    asset.sold:
      name: gridledger.asset.sold.v1
      summary: A terminated asset that could have been re-used was sold, and the payer has a share of the proceeds.
      payload: {$ref: ./schemas/gridledger.asset.sold.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.asset.sold.v1
          data: {asset: Made-up Bay, owner: TO-A, sold_on: '2031-06-01', proceeds: '400000', share: '0.8'}
    bank-credit.received:
      name: gridledger.bank-credit.received.v1
      summary: Sterling that a bank has booked to an issuer. It pays nothing until it is allocated.
      payload: {$ref: ./schemas/gridledger.bank-credit.received.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bank-credit.received.v1
          data: {issuer: NESO, received_on: '2025-09-12', amount: '1200.00', reference: INV NESO 000001, payer_name: MADE-UP
              SUPPLY}
    bank-credit.returned:
      name: gridledger.bank-credit.returned.v1
      summary: A bank has taken back a credit. It does not say which, so a person withdraws that one.
      payload: {$ref: ./schemas/gridledger.bank-credit.returned.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bank-credit.returned.v1
          data: {issuer: NESO, returned_on: '2025-09-15', amount: '1200.00', reference: RECALL NESO 000001}
    bank-credit.allocated:
      name: gridledger.bank-credit.allocated.v1
      summary: A bank credit, or part of one, is a payer's. It counts as a payment, for as long as its credit stands.
      payload: {$ref: ./schemas/gridledger.bank-credit.allocated.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bank-credit.allocated.v1
          data:
            issuer: NESO
            payer: SUP-A
            received_on: '2025-09-12'
            amount: '1200.00'
            credit_source: bank
            credit_id: '4711'
            matched_by: document
            documents: [NESO-000001]
    bsuos-tariff.published:
      name: gridledger.bsuos-tariff.published.v1
      summary: The fixed BSUoS tariff for a run of settlement days, of which the first and the last are included.
      payload: {$ref: ./schemas/gridledger.bsuos-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bsuos-tariff.published.v1
          data: {effective_from: '2099-04-01', effective_to: '2099-09-30', status: draft, gbp_per_mwh: '12.5'}
    demand.forecast:
      name: gridledger.demand.forecast.v1
      summary: A supplier's volumes for a year, by demand zone. It replaces the supplier's earlier forecast.
      payload: {$ref: ./schemas/gridledger.demand.forecast.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.demand.forecast.v1
          data:
            supplier: SUP-A
            year: 2026/27
            zones:
              '9': {hh_kw: '12000', nhh_kwh: '30000000', export_kw: '500'}
    site-count.reported:
      name: gridledger.site-count.reported.v1
      summary: A supplier's final demand sites in each residual band, from a day until its next report.
      payload: {$ref: ./schemas/gridledger.site-count.reported.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.site-count.reported.v1
          data:
            supplier: SUP-A
            date: '2026-04-01'
            bands: {Domestic: 1200, LV1: 15}
    unmetered-supply.reported:
      name: gridledger.unmetered-supply.reported.v1
      summary: The energy that a supplier's unmetered supplies took in a whole year.
      payload: {$ref: ./schemas/gridledger.unmetered-supply.reported.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.unmetered-supply.reported.v1
          data: {supplier: SUP-A, year: 2025/26, supplied_kwh: '2500000'}
    system-peak.measured:
      name: gridledger.system-peak.measured.v1
      summary: The half hour of a day in which net system demand was highest.
      payload: {$ref: ./schemas/gridledger.system-peak.measured.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.system-peak.measured.v1
          data: {date: '2099-01-15', period: 35, peak_mw: '44000.5', run: SF}
    triads.published:
      name: gridledger.triads.published.v1
      summary: A year's three Triads. They override those that are worked out from system demand.
      payload: {$ref: ./schemas/gridledger.triads.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.triads.published.v1
          data:
            year: 2098/99
            triads:
            - {date: '2099-01-15', period: 35}
            - {date: '2098-12-02', period: 36}
            - {date: '2099-02-10', period: 36}
    document.disputed:
      name: gridledger.document.disputed.v1
      summary: A document is in valid dispute, and bears no interest or fee meanwhile. Send it again to resolve it.
      payload: {$ref: ./schemas/gridledger.document.disputed.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.document.disputed.v1
          data: {document: DNO-A-000001, raised_on: '2025-11-18', reason: The MIC is wrong}
    invoice.issued:
      name: gridledger.invoice.issued.v1
      summary: The charge for a period, or an instalment of a year's charge. A negative one is a credit note.
      payload: {$ref: ./schemas/gridledger.invoice.issued.v1.json}
    reconciliation.issued:
      name: gridledger.reconciliation.issued.v1
      summary: A period's charge as now known, less what was billed for it.
      payload: {$ref: ./schemas/gridledger.reconciliation.issued.v1.json}
    late-interest.charged:
      name: gridledger.late-interest.charged.v1
      summary: Interest on documents that were paid late or are still unpaid.
      payload: {$ref: ./schemas/gridledger.late-interest.charged.v1.json}
    document.detail:
      name: gridledger.document.detail.v1
      summary: A share of the lines and workings of a document too large for one message. It goes before it.
      payload: {$ref: ./schemas/gridledger.document.detail.v1.json}
    connection-point.registered:
      name: gridledger.connection-point.registered.v1
      summary: A point of connection to a distribution network, and the capacity agreed for it.
      payload: {$ref: ./schemas/gridledger.connection-point.registered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.connection-point.registered.v1
          data: {connection_point: Made-up Works, distributor: DNO-A, gsp_group: _L, effective_from: '2025-04-01', mic_kva: '120'}
    mpan.registered:
      name: gridledger.mpan.registered.v1
      summary: Where a metering point is, who supplies it and on which tariff.
      payload: {$ref: ./schemas/gridledger.mpan.registered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.mpan.registered.v1
          data: {mpan: '2299000000009', connection_point: Made-up Works, supplier: SUP-A, direction: import, tariff_id: L01,
            effective_from: '2025-04-01'}
    mpan.metered:
      name: gridledger.mpan.metered.v1
      summary: An MPAN's half-hourly readings for a day. `null` is a half hour not supplied.
      payload: {$ref: ./schemas/gridledger.mpan.metered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.mpan.metered.v1
          data:
            mpan: '2299000000009'
            date: '2025-04-01'
            active_kwh: [25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5,
              25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5,
              25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5, 25.5]
            reactive_import_kvarh: [6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2,
              6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2,
              6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2, 6.2]
            reactive_export_kvarh: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
              0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]
    capacity-reduction.requested:
      name: gridledger.capacity-reduction.requested.v1
      summary: A customer asks for a lower MIC or MEC. It applies from the next month, once in 12 months.
      payload: {$ref: ./schemas/gridledger.capacity-reduction.requested.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.capacity-reduction.requested.v1
          data: {connection_point: Made-up Works, direction: import, kva: '100', received_on: '2026-06-12'}
    site.certified:
      name: gridledger.site.certified.v1
      summary: Valid evidence that a site is Non-Final Demand or a Back-up Connection, and so pays no residual.
      payload: {$ref: ./schemas/gridledger.site.certified.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.site.certified.v1
          data: {connection_point: Made-up Works, certified_as: non_final_demand, received_on: '2025-06-12'}
    mpan-tariff.corrected:
      name: gridledger.mpan-tariff.corrected.v1
      summary: The distributor agrees that an MPAN was on the wrong tariff, whoever supplied it at the time.
      payload: {$ref: ./schemas/gridledger.mpan-tariff.corrected.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.mpan-tariff.corrected.v1
          data: {mpan: '2299000000009', tariff_id: L02, wrong_from: '2025-04-01', requested_on: '2026-02-03'}
    aggregate.reported:
      name: gridledger.aggregate.reported.v1
      summary: 'One run''s MPAN count and consumption for a supplier, tariff and day: by time band, or by half hour.'
      payload: {$ref: ./schemas/gridledger.aggregate.reported.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.aggregate.reported.v1
          data: {distributor: DNO-A, supplier: SUP-A, gsp_group: _L, tariff_id: D01, date: '2025-04-01', run: SF, mpans: 1200,
            red_kwh: '1450.5', amber_kwh: '5200', green_kwh: '3100'}
    duos-schedule.published:
      name: gridledger.duos-schedule.published.v1
      summary: A distributor's whole schedule of charges. It ends with its charging year, if not before.
      payload: {$ref: ./schemas/gridledger.duos-schedule.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.duos-schedule.published.v1
          data:
            distributor: DNO-A
            gsp_group: _L
            effective_from: '2025-04-01'
            status: final
            time_bands:
            - table: metered
              band: red
              times: ['16:00-19:00']
            - table: metered
              band: green
              times: ['19:00-16:00']
            tariffs:
            - name: Made-up LV
              ids: [L01]
              red: '12.5'
              green: '0.1'
              fixed: '60'
    price-index.published:
      name: gridledger.price-index.published.v1
      summary: One month's all-items index, from the Office for National Statistics.
      payload: {$ref: ./schemas/gridledger.price-index.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.price-index.published.v1
          data: {index: cpih, month: 2099-10, value: '250.0'}
    document.overdue:
      name: gridledger.document.overdue.v1
      summary: Its due date has passed, and some of it is unpaid. It comes again if a payment that settled it is undone.
      payload: {$ref: ./schemas/gridledger.document.overdue.v1.json}
    document.settled:
      name: gridledger.document.settled.v1
      summary: Nothing is left to pay of it, as payments or credit cover it, or it is cancelled.
      payload: {$ref: ./schemas/gridledger.document.settled.v1.json}
    liability.accrued:
      name: gridledger.liability.accrued.v1
      summary: A payer's liability for a period, net of VAT, has changed.
      payload: {$ref: ./schemas/gridledger.liability.accrued.v1.json}
    account.held:
      name: gridledger.account.held.v1
      summary: A document cannot be issued until a fact arrives or, where it is releasable, an operator decides.
      payload: {$ref: ./schemas/gridledger.account.held.v1.json}
    account.released:
      name: gridledger.account.released.v1
      summary: An operator decided that a held document bills its missing volumes as zero, or leaves some subjects out.
      payload: {$ref: ./schemas/gridledger.account.released.v1.json}
    account.nothing-to-bill:
      name: gridledger.account.nothing-to-bill.v1
      summary: A document fell due but had no line other than zero.
      payload: {$ref: ./schemas/gridledger.account.nothing-to-bill.v1.json}
    billing-day.closed:
      name: gridledger.billing-day.closed.v1
      summary: Every day up to this one is billed, for one scheme and issuer.
      payload: {$ref: ./schemas/gridledger.billing-day.closed.v1.json}
    period.closed:
      name: gridledger.period.closed.v1
      summary: An issuer's journal is final up to a day. Whatever comes later in the log is posted after that day.
      payload: {$ref: ./schemas/gridledger.period.closed.v1.json}
    item.acknowledged:
      name: gridledger.item.acknowledged.v1
      summary: An operator has seen an item of `gridledger status`, and accepts it as it is.
      payload: {$ref: ./schemas/gridledger.item.acknowledged.v1.json}
    file.loaded:
      name: gridledger.file.loaded.v1
      summary: 'One batch of a file was stored: the events just before this one. Withdrawing it withdraws them all.'
      payload: {$ref: ./schemas/gridledger.file.loaded.v1.json}
    input.rejected:
      name: gridledger.input.rejected.v1
      summary: Input that was set aside, with its bytes. A long one is split over several events.
      payload: {$ref: ./schemas/gridledger.input.rejected.v1.json}
    allowed-revenue.set:
      name: gridledger.allowed-revenue.set.v1
      summary: 'A year''s Allowed Revenue: `k` and `lar`, with either `adjr` or the terms that it comes from.'
      payload: {$ref: ./schemas/gridledger.allowed-revenue.set.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.allowed-revenue.set.v1
          data: {owner: TO-A, payer: NESO, year: 2099/00, adjr: '600000000', k: '-2000000', lar: '0'}
    general-system-charge.advised:
      name: gridledger.general-system-charge.advised.v1
      summary: The sum that the system operator tells an owner to invoice for a month.
      payload: {$ref: ./schemas/gridledger.general-system-charge.advised.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.general-system-charge.advised.v1
          data: {owner: TO-A, payer: NESO, month: 2099-04, amount: '50000000'}
    application.received:
      name: gridledger.application.received.v1
      summary: An application for a new or modified connection.
      payload: {$ref: ./schemas/gridledger.application.received.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.application.received.v1
          data: {reference: APP-1, owner: TO-A, payer: NESO, received_on: '2024-05-13', application: onshore_entry, role: host,
            mw: '350'}
    application-fee.refunded:
      name: gridledger.application-fee.refunded.v1
      summary: An application led to a connection, so its fee is given back.
      payload: {$ref: ./schemas/gridledger.application-fee.refunded.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.application-fee.refunded.v1
          data: {reference: APP-1, owner: TO-A, commissioned_on: '2026-04-01', refunded_on: '2026-04-20', external_costs: '1500'}
    study.ordered:
      name: gridledger.study.ordered.v1
      summary: A feasibility study and its estimate, which is its fee if fixed and its advance if variable.
      payload: {$ref: ./schemas/gridledger.study.ordered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.study.ordered.v1
          data:
            reference: STUDY-1
            owner: TO-A
            payer: NESO
            ordered_on: '2024-05-13'
            basis: variable
            days: {'3': '4', '4': '20'}
            costs: '1000'
    actual-costs.reported:
      name: gridledger.actual-costs.reported.v1
      summary: What an application or a study with a variable fee cost in the end.
      payload: {$ref: ./schemas/gridledger.actual-costs.reported.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.actual-costs.reported.v1
          data:
            reference: STUDY-1
            owner: TO-A
            completed_on: '2024-08-30'
            days: {'3': '5', '4': '22.5'}
            costs: '840'
    other-charge.raised:
      name: gridledger.other-charge.raised.v1
      summary: One-off or abortive works, an outage service, a de-energisation or another charge at cost.
      payload: {$ref: ./schemas/gridledger.other-charge.raised.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.other-charge.raised.v1
          data: {reference: WORKS-1, owner: TO-A, payer: NESO, raised_on: '2024-07-15', kind: one_off, description: Diverting
              a made-up line, costs: '120000', return_percent: '3.5'}
    connection-terms.published:
      name: gridledger.connection-terms.published.v1
      summary: A year's rates for Site Specific Charges.
      payload: {$ref: ./schemas/gridledger.connection-terms.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.connection-terms.published.v1
          data: {owner: TO-A, year: 2099/00, return_percent: '3.5', maintenance_percent: '0.4', running_cost_percent: '1.1',
            indexation: '1.02'}
    application-fee.published:
      name: gridledger.application-fee.published.v1
      summary: A year's fixed fees for one type of application.
      payload: {$ref: ./schemas/gridledger.application-fee.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.application-fee.published.v1
          data: {owner: TO-A, year: 2099/00, application: storage, host: '25000', affected: '10000'}
    charge-out-rate.published:
      name: gridledger.charge-out-rate.published.v1
      summary: A year's daily rate for one grade of staff.
      payload: {$ref: ./schemas/gridledger.charge-out-rate.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.charge-out-rate.published.v1
          data: {owner: TO-A, year: 2099/00, grade: '4', title: Engineer, gbp_per_day: '600'}
    bm-unit.registered:
      name: gridledger.bm-unit.registered.v1
      summary: Who leads a BM Unit, and what kind of unit it is.
      payload: {$ref: ./schemas/gridledger.bm-unit.registered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bm-unit.registered.v1
          data: {bm_unit: 2__AMADE000, lead_party: SUP-A, effective_from: '2025-04-01', category: supplier, gsp_group: _A}
    bm-unit.metered:
      name: gridledger.bm-unit.metered.v1
      summary: One settlement run's volumes for a BM Unit and day.
      payload: {$ref: ./schemas/gridledger.bm-unit.metered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.bm-unit.metered.v1
          data:
            bm_unit: 2__AMADE000
            date: '2025-04-01'
            run: SF
            import_kwh: [1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5,
              1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5,
              1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5,
              1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5, 1250.5]
    station.registered:
      name: gridledger.station.registered.v1
      summary: Who pays for a station, and what decides its tariff.
      payload: {$ref: ./schemas/gridledger.station.registered.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.station.registered.v1
          data:
            station: Made-up Wind
            party: GEN-A
            effective_from: '2026-04-01'
            zone: 10
            technology: onshore_wind
            connection: transmission
            substation: {voltage_kv: 275, tec_mw: '240', redundancy: false}
            circuit: Whitelee
    tec.changed:
      name: gridledger.tec.changed.v1
      summary: A station's whole TEC from a day on.
      payload: {$ref: ./schemas/gridledger.tec.changed.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.tec.changed.v1
          data: {station: Made-up Wind, effective_from: '2026-04-01', tec_mw: '100'}
    tec-register.published:
      name: gridledger.tec-register.published.v1
      summary: The whole TEC register as it stood at the event's `time`.
      payload: {$ref: ./schemas/gridledger.tec-register.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.tec-register.published.v1
          data:
            stages:
            - {station: Made-up Wind, project: '1', connected_mw: '100', total_mw: '100', built: true}
    alf.published:
      name: gridledger.alf.published.v1
      summary: A station's own ALF for a year.
      payload: {$ref: ./schemas/gridledger.alf.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.alf.published.v1
          data: {station: Made-up Wind, year: 2026/27, alf: '0.35'}
    topic-gap.found:
      name: gridledger.topic-gap.found.v1
      summary: Messages went from an input topic before they were read. No day closes until this is acknowledged.
      payload: {$ref: ./schemas/gridledger.topic-gap.found.v1.json}
    offsets.skipped:
      name: gridledger.offsets.skipped.v1
      summary: An operator decided to read on past messages that are damaged.
      payload: {$ref: ./schemas/gridledger.offsets.skipped.v1.json}
    input.retried:
      name: gridledger.input.retried.v1
      summary: Input that had been rejected is now in the log.
      payload: {$ref: ./schemas/gridledger.input.retried.v1.json}
    wider-tariff.published:
      name: gridledger.wider-tariff.published.v1
      summary: The four elements of a generation zone's wider tariff.
      payload: {$ref: ./schemas/gridledger.wider-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.wider-tariff.published.v1
          data: {year: 2099/00, status: draft, zone: 1, peak: '3', shared: '20', not_shared: '17', adjustment: '-1'}
    substation-tariff.published:
      name: gridledger.substation-tariff.published.v1
      summary: An onshore local substation tariff.
      payload: {$ref: ./schemas/gridledger.substation-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.substation-tariff.published.v1
          data: {year: 2099/00, status: draft, voltage_kv: 275, large: false, redundancy: true, gbp_per_kw: '0.3'}
    circuit-tariff.published:
      name: gridledger.circuit-tariff.published.v1
      summary: An onshore local circuit tariff.
      payload: {$ref: ./schemas/gridledger.circuit-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.circuit-tariff.published.v1
          data: {year: 2099/00, status: draft, circuit: Made-up Glen, gbp_per_kw: '1.5'}
    offshore-tariff.published:
      name: gridledger.offshore-tariff.published.v1
      summary: An offshore generator's three local tariffs.
      payload: {$ref: ./schemas/gridledger.offshore-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.offshore-tariff.published.v1
          data: {year: 2099/00, status: draft, offshore: Made-up Bank, substation: '10', circuit: '50', etuos: '1'}
    small-generator-discount.published:
      name: gridledger.small-generator-discount.published.v1
      summary: What comes off the tariff of a station under 100 MW that connects to transmission at 132 kV.
      payload: {$ref: ./schemas/gridledger.small-generator-discount.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.small-generator-discount.published.v1
          data: {year: 2099/00, status: draft, discount_gbp_per_kw: '11.5'}
    generic-alf.published:
      name: gridledger.generic-alf.published.v1
      summary: The ALF of a station that has none of its own.
      payload: {$ref: ./schemas/gridledger.generic-alf.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.generic-alf.published.v1
          data: {year: 2099/00, status: draft, technology: onshore_wind, alf: '0.35'}
    demand-tariff.published:
      name: gridledger.demand-tariff.published.v1
      summary: One of a demand zone's three tariffs. The `nhh` rate is in p/kWh.
      payload: {$ref: ./schemas/gridledger.demand-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.demand-tariff.published.v1
          data: {year: 2099/00, status: draft, zone: 9, kind: hh, rate: '2.5'}
    residual-tariff.published:
      name: gridledger.residual-tariff.published.v1
      summary: A band of the demand residual.
      payload: {$ref: ./schemas/gridledger.residual-tariff.published.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.residual-tariff.published.v1
          data: {year: 2099/00, status: draft, band: Domestic, gbp_per_site_day: '0.12'}
    fact.withdrawn:
      name: gridledger.fact.withdrawn.v1
      summary: A fact counts as never sent, for every document dated after this was published. Any input topic takes it.
      payload: {$ref: ./schemas/gridledger.fact.withdrawn.v1.json}
      examples:
      - payload:
          specversion: '1.0'
          id: '1'
          source: example
          time: '2025-04-01T09:00:00Z'
          type: gridledger.fact.withdrawn.v1
          data: {fact_source: connections, fact_id: tec-17, reason: Sent for the wrong station}
