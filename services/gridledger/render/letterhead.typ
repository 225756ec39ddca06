// What every PDF starts with. The template of its kind follows it.
#let doc = json(bytes(sys.inputs.document))
#let ink = rgb("#12324a")
#let quiet = rgb("#55636e")
#let tint = rgb("#eef3f6")
#let rule = 0.4pt + rgb("#c9d3da")
#let caption(body) = text(size: 7.5pt, fill: quiet, tracking: 0.06em, upper(body))
#let small(body) = text(size: 8.5pt, fill: quiet, body)
#let pairs(rows, ..style) = table(
  columns: (auto, 1fr), align: (left, right), stroke: none, inset: (x, _) => (left: x * 8pt, right: 0pt, y: 3pt),
  ..style, ..rows.flatten(),
)
#let named(rows) = pairs(rows.map(((name, value)) => (text(fill: quiet, name), value)))
#let panel(title, body) = block(fill: tint, inset: 7pt, width: 100%)[#caption(title) #v(-6pt) #body]
#let party(details) = {
  for line in details.address [#line \ ]
  if details.vat != none [VAT number #details.vat]
}

#set document(title: doc.title + " " + doc.name, author: doc.issuer.name)
#set text(font: "Libertinus Serif", size: 10pt, lang: "en", region: "GB", number-width: "tabular", ligatures: false)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 20mm, bottom: 22mm),
  background: place(top, rect(width: 100%, height: 5mm, fill: ink)),
  footer: context text(size: 8pt, fill: quiet)[#doc.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)

#grid(
  columns: (1fr, 74mm), column-gutter: 14mm, row-gutter: 9mm,
  [#text(size: 15pt, weight: "bold", fill: ink, doc.issuer.name) \ #text(fill: quiet, party(doc.issuer))],
  align(right, text(size: 22pt, fill: ink, doc.title)),
  [#caption[To] \ #strong(doc.payer.name) \ #party(doc.payer)],
  named(doc.details),
)

#if doc.undrawn != "" { small[Empty boxes stand for characters that could not be printed: #doc.undrawn.] }
