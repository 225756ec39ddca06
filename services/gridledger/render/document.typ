// An invoice, a credit note or a payment advice. It follows letterhead.typ.
#let subheader(group) = table.header(
  level: 2,
  table.cell(colspan: 4, inset: (top: 10pt), [#strong(group.subject) #for line in group.about [\ #small(line)]]),
  table.cell(inset: (top: 10pt), if group.net != none { strong(group.net) }),
)
#let line-cells(row) = (
  [#row.description #for line in row.workings [\ #small(line)]], row.quantity, row.rate, row.vat, row.amount,
).map(table.cell.with(breakable: false))

#if doc.warning != none {
  block(width: 100%, inset: 8pt, stroke: rgb("#a4281c"), text(fill: rgb("#a4281c"), doc.warning))
}

#v(5mm)
#text(size: 12pt, weight: "bold", fill: ink, doc.subject)

#table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, right, right, right, right),
  inset: (x: 6pt, y: 4.5pt),
  stroke: (_, _) => (bottom: rule),
  fill: (_, row) => if row == 0 { tint },
  table.header(..("Description", "Quantity", "Rate", "VAT", "Net £").map(caption)),
  // As a subheader, a subject is never left alone at the foot of a page, and is repeated on the next.
  ..doc.groups.map(group => (
    if group.subject != none { subheader(group) } else { () },
    group.rows.map(line-cells),
  )).flatten(),
)

#block(breakable: false, grid(
  columns: (1fr, 74mm), column-gutter: 14mm,
  pad(top: 5pt)[
    #strong(doc.terms.first()) \ #doc.terms.last()
    #if doc.bank.len() > 0 { panel([By bank transfer], named(doc.bank)) }
  ],
  [
    #pad(right: 6pt, pairs(
      (..doc.totals.slice(0, -1), doc.totals.last().map(text.with(size: 12pt, weight: "bold", fill: ink))),
      stroke: (_, row) => if row == doc.totals.len() - 1 { (top: 0.8pt + ink) },
      inset: (x, _) => (left: x * 8pt, right: 0pt, y: 5pt),
    ))
    #if doc.interest.len() > 0 { panel([Interest charged today], pairs(doc.interest)) }
  ],
))

#if doc.notes.len() > 0 [
  #caption[Notes]
  #set text(size: 9pt)
  #list(..doc.notes)
]
