// A report on A4. Its content is a Document of documents/blocks.py, given as JSON.
#let report = json(bytes(sys.inputs.document))
#let (blue, navy, faint) = (rgb("#0072b2"), rgb("#0b4f79"), rgb("#555555"))

#set document(title: report.title)
// The first three have the same measures. The last comes with Typst.
#set text(font: ("Arial", "Liberation Sans", "Helvetica", "Libertinus Serif"), size: 9.5pt, fill: rgb("#1b1b1b"), lang: "en")
#set par(leading: 0.55em, spacing: 0.9em)
#set block(spacing: 1.1em)
#set page(
  paper: "a4",
  margin: (x: 15mm, top: 15mm, bottom: 18mm),
  footer: if report.footer != "" { context text(7.5pt, faint, grid(
    columns: (1fr, auto), gutter: 1em,
    report.footer, [Page #counter(page).display() of #counter(page).final().first()],
  )) },
)
#show heading.where(level: 1): it => block(
  above: 1.5em, below: 0.7em, width: 100%, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 0.6pt + blue), text(14pt, navy, it.body),
)
#show heading.where(level: 2): it => block(above: 1.3em, below: 0.7em, sticky: true, text(10.5pt, it.body))

// A figure stays on one line with its sign and its unit.
#let whole(body) = { show regex("[−+]?\\d[\\d.,]* (%|g/t|M\\S+|kt\\b|m\\b|\\$\\S*)[.,;)]?"): box; body }

#let prose(it) = if it.style == "warning" {
  block(
    width: 100%, fill: rgb("#fdf5e6"), stroke: (left: 2pt + rgb("#e69f00")), inset: 7pt,
    text(8.5pt, it.texts.map(each => [*Warning:* #each]).join(parbreak())),
  )
} else if it.style == "list" {
  list(spacing: 0.8em, ..it.texts)
} else {
  let style = (plain: (:), lead: (size: 10.5pt), small: (size: 8pt, fill: faint)).at(it.style)
  for each in it.texts { text(..style, par(each)) }
}

#let tiles(it) = block(breakable: false, grid(
  columns: (1fr,) * 4, gutter: 4pt, inset: 6.5pt, fill: (x, y) => if 4 * y + x < it.tiles.len() { rgb("#eef4f9") },
  ..it.tiles.map(((title, value, note)) => stack(
    spacing: 5.5pt, text(8pt, faint, title),
    text(if value.clusters().len() > 16 { 11pt } else { 14pt }, strong(value)),
    ..if note != "" { (text(7.5pt, faint, note),) },
  )),
))

#let facts(it) = text(8.5pt, grid(
  columns: (29mm, 1fr), column-gutter: 6pt, row-gutter: 0.8em,
  ..it.rows.map(((title, value)) => (strong(title), value)).flatten(),
))

// A letter is 0.54 of the font's size wide, and the page has 510 points.
#let listing(it) = block(breakable: it.rows.len() > 30, text(calc.min(8pt, 945pt / it.letters), table(
  columns: it.widths.map(each => each * 1fr), inset: (x: 3pt, y: 3pt),
  align: (x, y) => (if it.is_figure.at(x) { right } else { left }) + (if y == 0 { bottom } else { top }),
  stroke: (x, y) => (bottom: if y == 0 { 0.6pt + faint } else { 0.3pt + rgb("#dddddd") }),
  table.header(..it.headings.map(strong)),
  ..it.rows.zip(it.is_bold).map(((row, bold)) => row.map(
    cell => table.cell(breakable: false, if bold { strong(cell) } else { cell }),
  )).flatten(),
)))

#let pictures(it) = for row in it.svgs.chunks(it.across) {
  block(breakable: false, grid(
    columns: (1fr,) * it.across, gutter: 4mm,
    ..row.map(svg => image(bytes(svg), format: "svg", width: 100%)),
  ))
}

#let signoff(it) = block(breakable: false, table(
  columns: (29mm, 3fr, 3fr, 2fr), rows: (auto, ..it.roles.map(_ => 12mm)), column-gutter: 4mm, align: bottom,
  inset: (x: 0pt, y: 3pt), stroke: (x, y) => if x > 0 and y > 0 { (bottom: 0.5pt + faint) },
  ..("", "Name", "Signature", "Date").map(each => text(8pt, faint, each)),
  ..it.roles.map(((role, name)) => (strong(role), name, "", "")).flatten(),
))

#let drawn = (
  prose: prose, tiles: tiles, facts: facts, table: listing, pictures: pictures, signoff: signoff,
  subheading: it => heading(level: 2, it.text),
)

#block(width: 100%, inset: (bottom: 7pt), stroke: (bottom: 1.5pt + blue), stack(
  spacing: 8pt, text(if report.title.len() > 40 { 15pt } else { 22pt }, navy, strong(report.title)),
  text(faint, report.subtitle),
))
#for chapter in report.chapters {
  if chapter.on_a_new_page { pagebreak(weak: true) }
  if chapter.title != "" { heading(chapter.title) }
  for (each, next) in chapter.blocks.zip(chapter.blocks.slice(calc.min(1, chapter.blocks.len())) + (none,)) {
    let body = drawn.at(each.kind)(each)
    // Text that leads to a table or a picture stays with it, and so does a table with its note.
    let leads = next != none and if each.kind == "prose" { each.style == "plain" } else { each.kind == "table" and next.at("style", default: "") == "small" }
    if each.kind in ("prose", "facts") { body = whole(body) }
    if each.kind == "subheading" { body } else { block(width: 100%, sticky: leads, body) }
  }
}
