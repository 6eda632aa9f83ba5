#let ink = rgb("#1f4e5f")
#let pale = rgb("#eaf1f3")
#let face = "Libertinus Serif"
#let named(letters) = math.class("normal", text(font: face, style: "italic", letters))
#let worded(letters) = math.class("normal", text(font: face, letters))

// What is too large for its place is made smaller, and never cut off.
#let fitted(body) = layout(room => {
  let share = room.width / calc.max(measure(body).width, 1pt)
  if share < 1 { scale(share * 100%, reflow: true, box(width: room.width / share + 1pt, body)) } else { body }
})

#let numbered(body, label, leads) = block(breakable: false, sticky: leads, above: 0.9em, below: 0.9em, grid(
  columns: (1fr, auto), column-gutter: 1em, align: (left + horizon, right + horizon),
  pad(left: 1em, fitted(box(body))), label,
))

#let tabled(columns, aligns, header, is-wide, is-short, cells) = {
  set text(size: if is-wide { 8pt } else { 9pt })
  set par(leading: 0.5em)
  let is-label(x, y) = if header.len() > 0 { y == 0 } else { x == 0 }
  show table.cell: it => if is-label(it.x, it.y) { strong(it) } else { it }
  block(breakable: not is-short, below: 1.3em, table(
    columns: columns, align: aligns, inset: (x: 4pt, y: 4.5pt),
    stroke: (_, _) => (y: 0.4pt + rgb("#bfcdd2")),
    fill: (x, y) => if is-label(x, y) { pale },
    ..if header.len() > 0 { (table.header(..header),) },
    ..cells,
  ))
}

#let whole(title, footer, body) = {
  set document(title: title, date: none)
  set page(paper: "a4", margin: (x: 22mm, y: 22mm), footer: context {
    set text(size: 8pt, fill: luma(90))
    grid(columns: (1fr, auto), column-gutter: 1em, footer, counter(page).display("1 / 1", both: true))
  })
  set text(font: face, size: 10.5pt)
  set par(spacing: 0.95em)
  set math.mat(align: left, row-gap: 0.55em, column-gap: 1.2em)
  show math.equation.where(block: true): set align(left)
  show heading: set text(fill: ink)
  show heading: set block(above: 1.5em, below: 0.8em)
  show outline.entry.where(level: 1): set text(weight: "bold")
  block(below: 1.2em, text(size: 20pt, weight: "bold", fill: ink, title))
  body
}
