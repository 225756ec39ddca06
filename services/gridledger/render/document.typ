#let doc = json(bytes(sys.inputs.document))
#let ink = rgb("#12324a")
#let quiet = rgb("#55636e")
#let tint = rgb("#eef3f6")
#let caption(body) = text(size: 7.5pt, fill: quiet, tracking: 0.06em, upper(body))
#let pairs(rows, ..style) = table(
  columns: (1fr, auto), align: (left, right), stroke: none, inset: (x, _) => (left: x * 8pt, right: 0pt, y: 3pt),
  ..style, ..rows.flatten(),
)
#let party(it) = {
  for line in it.address [#line \ ]
  if it.vat != none [VAT number #it.vat]
}

#set document(title: doc.title + " " + doc.number, author: doc.issuer.name)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "GB", number-width: "tabular", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 22mm),
  background: place(top, rect(width: 100%, height: 5mm, fill: ink)),
  footer: context text(size: 8pt, fill: quiet)[
    #doc.number · #doc.basis #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)

#grid(
  columns: (1fr, 68mm), column-gutter: 14mm, row-gutter: 9mm,
  [#text(size: 15pt, weight: "bold", fill: ink, doc.issuer.name) \ #text(fill: quiet, party(doc.issuer))],
  align(right, text(size: 22pt, fill: ink, doc.title)),
  [#caption[To] \ #strong(doc.payer.name) \ #party(doc.payer)],
  pairs(doc.details.map(((name, value)) => (text(fill: quiet, name), value))),
)

#if type(doc.warning) == str {
  block(width: 100%, inset: 8pt, stroke: rgb("#a4281c"), text(fill: rgb("#a4281c"), doc.warning))
}

#v(5mm)
#text(size: 12pt, weight: "bold", fill: ink, doc.subject)

#table(
  columns: (1fr, auto, auto, auto, auto),
  align: (left, right, right, right, right),
  inset: (x: 6pt, y: 6pt),
  stroke: (_, _) => (bottom: 0.4pt + rgb("#c9d3da")),
  fill: (_, row) => if row == 0 { tint },
  table.header(..("Description", "Quantity", "Unit price £", "VAT", "Net £").map(caption)),
  ..doc.lines.map(it => (
    [#strong(it.subject) \ #it.description #if it.working != "" [\ #text(size: 8.5pt, fill: quiet, it.working)]],
    it.quantity, it.price, it.vat, it.amount,
  ).map(table.cell.with(breakable: false))).flatten(),
)

#block(breakable: false, grid(
  columns: (1fr, 74mm), column-gutter: 14mm, row-gutter: 5mm,
  pad(top: 3pt)[#strong(doc.payment.first()) \ #doc.payment.last()],
  pad(right: 6pt, pairs(
    (..doc.totals.slice(0, -1), doc.totals.last().map(it => text(size: 12pt, weight: "bold", fill: ink, it))),
    stroke: (_, row) => if row == doc.totals.len() - 1 { (top: 0.8pt + ink) },
    inset: (x, _) => (left: x * 8pt, right: 0pt, y: 5pt),
  )),
  [],
  if doc.interest.len() > 0 {
    block(fill: tint, inset: 6pt, width: 100%)[#caption[Interest charged today] #v(-6pt) #pairs(doc.interest)]
  },
))

#if doc.notes.len() > 0 [
  #caption[Notes]
  #set text(size: 9pt)
  #list(..doc.notes)
]
