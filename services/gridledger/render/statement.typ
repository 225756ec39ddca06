// A statement of account. It follows letterhead.typ.
#let listed(headings, rows, widths) = table(
  columns: widths,
  align: (column, _) => if column < 3 { left } else { right },
  inset: (x: 5pt, y: 4.5pt),
  stroke: (_, _) => (bottom: rule),
  fill: (_, row) => if row == 0 { tint },
  table.header(..headings.map(caption)),
  ..rows.flatten().map(table.cell.with(breakable: false)),
)
#let section(title) = block(above: 8mm, sticky: true, text(size: 12pt, weight: "bold", fill: ink, title))

#v(4mm)
#block(breakable: false, grid(
  columns: (1fr, 74mm), column-gutter: 14mm,
  if doc.bank.len() > 0 { panel([By bank transfer], named(doc.bank)) },
  pairs(
    (..doc.ages, doc.balance.map(text.with(size: 12pt, weight: "bold", fill: ink))),
    stroke: (_, row) => if row == doc.ages.len() { (top: 0.8pt + ink) },
    inset: (x, _) => (left: x * 8pt, right: 0pt, y: 4pt),
  ),
))

#set text(size: 9pt)
#if doc.unpaid.len() > 0 {
  section[Unpaid]
  listed(("Due", "Number", "Description", "Total £", "Unpaid £"), doc.unpaid, (auto, auto, 1fr, auto, auto))
}

#section[Transactions]
#listed(
  ("Date", "Number", "Description", "Debit £", "Credit £", "Balance £"), doc.lines, (auto, auto, 1fr, auto, auto, auto),
)
