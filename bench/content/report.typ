// Every text comes from content.json as a string, which Typst prints and never interprets.
#let report = json("content.json")
#let ink = rgb("#1f2933")
#let muted = rgb("#5f6b7a")
#let rule = rgb("#d5dae1")
#let tones = (good: rgb("#1b7f4b"), warning: rgb("#b7791f"), bad: rgb("#b42318"))

#set document(title: report.title)
#set text(font: report.fonts, size: 8.5pt, fill: ink)
#set par(spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 22mm, bottom: 20mm),
  header: align(center, text(fill: tones.bad, weight: "bold", report.marks.join("  |  "))),
  footer: context text(size: 7pt, fill: muted, grid(
    columns: (1fr, auto),
    gutter: 1em,
    report.reference,
    [Page #counter(page).display() of #counter(page).final().first()],
  )),
)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 12.5pt)
#show heading.where(level: 2): set text(size: 10.5pt)

#let caption(words) = text(size: 7.5pt, fill: muted, words)

#let show-text(item) = {
  if item.tone in tones {
    let colour = tones.at(item.tone)
    block(width: 100%, inset: 5pt, fill: colour.lighten(92%), stroke: (left: 2pt + colour), item.text)
  } else {
    par(text(fill: if item.tone == "note" { muted } else { ink }, item.text))
  }
}

#let show-table(item) = {
  if item.caption != "" { block(sticky: true, above: 1.2em, below: 0.4em, caption(item.caption)) }
  set text(size: if item.columns.len() > 8 { 6.5pt } else { 7.5pt })
  block(breakable: item.rows.len() > 12, table(
    columns: item.columns.len(),
    align: item.numeric.map(numeric => if numeric { right } else { left }),
    inset: (x: 4pt, y: 3.5pt),
    stroke: (_, row) => (bottom: if row == 0 { 0.7pt + ink } else { 0.4pt + rule }),
    table.header(..item.columns.map(strong)),
    ..item.rows.flatten(),
  ))
}

#let show-blocks(items, level) = for item in items {
  if item.kind == "section" {
    heading(level: level, item.title)
    show-blocks(item.blocks, level + 1)
  } else if item.kind == "text" {
    show-text(item)
  } else if item.kind == "facts" {
    let cells = item.rows.map(((label, value)) => (text(fill: muted, label), value))
    let facts = grid(columns: (auto, 1fr), column-gutter: 1.5em, row-gutter: 0.7em, ..cells.flatten())
    block(breakable: item.rows.len() > 12, facts)
  } else if item.kind == "table" {
    show-table(item)
  } else {
    let size = if item.kind == "plot" { (width: 92%) } else { (width: 70%, height: 75mm) }
    block(breakable: false, above: 1.2em, below: 1.2em, {
      image(item.file, fit: "contain", alt: item.caption, ..size)
      caption(item.caption)
    })
  }
}

#block(below: 1.2em, text(size: 18pt, weight: "bold", report.title))
#show-blocks(report.blocks, 1)

#if report.signatures.len() > 0 {
  block(breakable: false, above: 3em, grid(
    columns: report.signatures.map(_ => 1fr),
    gutter: 2em,
    ..report.signatures.map(((function, name)) => {
      v(3em)
      line(length: 100%, stroke: 0.5pt + ink)
      [#function: #name \ #caption[Date and signature]]
    }),
  ))
}
