// Lays out any report, or one part of a long one. All of its text arrives as strings, which Typst never reads as markup.
#let report = json(bytes(sys.inputs.report))
#let head = report.heading

#let navy = rgb("#17365d")
#let muted = rgb("#566070")
#let rule = rgb("#c5ccd6")
#let wash = rgb("#eef2f7")
#let red = rgb("#a4262c")
#let amber = rgb("#8a5a00")
#let green = rgb("#1e6b45")
#let tones = (Compliant: green, Pass: green, Continuous: green, Intermittent: red, Deviation: red, Fail: red, Idle: muted)
#let tone(status) = tones.at(status, default: amber)
#let mono = "DejaVu Sans Mono"

// A word too long for its column gets places at which it may break.
#let fit(string, letters) = {
  let long = regex("\S{" + str(calc.max(letters, 4) + 1) + ",}")
  if string.contains(long) {
    show long: word => word.text.clusters().chunks(3).map(piece => box(piece.join())).join()
    string
  } else { string }
}
#let shortened(string, letters) = {
  let all = string.clusters()
  if all.len() > letters { all.slice(0, letters).join() + "…" } else { string }
}
// H_e is set as H with a subscript.
#let symbols(string) = {
  show regex("_[A-Za-z0-9]+"): part => sub(typographic: false, size: 0.75em, part.text.slice(1))
  show regex("\^-?[0-9]+"): part => super(typographic: false, size: 0.75em, part.text.slice(1).replace("-", "−"))
  string.replace(" x ", " × ").replace(" - ", " − ")
}

#set document(title: head.title + ", " + report.plant + ", " + report.period, author: head.company, keywords: report.keywords)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "us", hyphenate: false, ligatures: false, number-type: "lining")
#set par(leading: 0.55em, spacing: 0.8em)
#set page(
  paper: "us-letter",
  margin: (x: 0.85in, top: 0.95in, bottom: 0.9in),
  header: context if report.pages_before + here().page() > 1 {
    set text(size: 8.5pt, fill: muted)
    shortened(head.company, 44) + " · " + shortened(report.plant, 16) + " · " + shortened(report.source, 20)
    h(1fr)
    report.dates
    v(-4pt)
    line(length: 100%, stroke: 0.5pt + rule)
  },
  footer: context {
    set text(size: 8.5pt, fill: muted)
    text(weight: "bold", fill: if report.draft { amber } else { navy }, report.standing)
    if report.draft [, not for filing]
    h(8pt)
    text(font: mono, size: 7pt, report.digest.slice(0, 12))
    h(1fr)
    [Page #(report.pages_before + here().page()) of #if report.pages == none { counter(page).final().first() } else { report.pages }]
  },
)
#set heading(numbering: (first, ..rest) => if rest.pos().len() == 0 { str(first) })
#show heading.where(level: 1): it => block(above: 20pt, below: 6pt, sticky: true, {
  set text(size: 13pt, fill: navy)
  box(width: 20pt, counter(heading).display())
  it.body
})
#show heading.where(level: 2): it => block(above: 14pt, below: 7pt, sticky: true, text(size: 10.5pt, it.body))

#let callout(color, body, ..options) = block(
  width: 100%, inset: (x: 10pt, y: 8pt), fill: color.lighten(93%), stroke: (left: 2.5pt + color), ..options, body,
)

#let paragraph(item) = {
  let body = fit(item.text, 50)
  if item.style == "heading" { heading(level: 2, body) }
  else if item.style == "note" { block(text(size: 9pt, fill: muted, body)) }
  else if item.style == "statement" { callout(green, body, breakable: false) }
  else if item.style == "alert" { callout(red, body, breakable: false) }
  else if item.style == "declaration" { callout(navy, emph(body), breakable: false, sticky: true) }
  else if item.style == "signature" {
    block(above: 32pt, width: 55%, stroke: (top: 0.6pt), inset: (top: 4pt), text(size: 8.5pt, fill: muted, body))
  }
  else { par(body) }
}

#let facts(item) = block(breakable: item.rows.any(((_, value)) => value.len() > 200 or "\n" in value), table(
  columns: (1.65in, 1fr), inset: (x: 0pt, y: 3.2pt), stroke: none,
  ..item.rows.map(((label, value)) => (text(fill: muted, label), fit(value, 40))).flatten(),
))

#let cell(value, column, whole, strong) = {
  let letters = calc.floor(column.width / whole * 82)
  let body = if column.style == "code" { text(font: mono, size: 7.2pt, value) }
    else if column.style == "symbol" { symbols(value) }
    else if column.style == "status" { text(fill: tone(value), weight: "bold", value) }
    else if column.style == "number" { value }
    else { fit(value, letters) }
  if strong { text(weight: "bold", body) } else { body }
}

#let grid-of(item) = {
  let whole = item.columns.map(column => column.width).sum()
  let count = item.columns.len()
  set text(size: 9pt, number-width: "tabular")
  set par(leading: 0.45em)
  let columns = item.columns.map(column => column.width * 1fr)
  let side(x) = if item.columns.at(x).style == "number" { right } else { left }
  let cells(row) = row.cells.zip(item.columns).map(((value, column)) => cell(value, column, whole, row.strong))
  let follows-number(x) = x > 0 and side(x - 1) == right and side(x) == left
  let inset(x, _) = (left: if follows-number(x) { 10pt } else { 4pt }, right: 4pt, y: 3.8pt)
  // How many lines a row could take. What might not fit on one page must be free to break, or it would be cut off.
  let lines-of(string, letters) = string.split("\n").map(part => calc.ceil((part.len() + 1) / letters)).sum()
  let lines(row) = (
    calc.max(..row.cells.zip(item.columns).map(((value, column)) => lines-of(value, column.width / whole * 90)))
      + row.details.map(((_, value)) => lines-of(value, 70)).sum(default: 0)
  )
  let written(row) = if row.details.len() == 0 {
    cells(row).map(body => table.cell(breakable: lines(row) > 24, fill: if row.strong { wash }, body))
  } else {
    // A row stays with its details, unless they could be longer than a page.
    table.cell(colspan: count, inset: 0pt, align: left, breakable: lines(row) > 24, {
      grid(columns: columns, inset: inset, align: (x, _) => side(x), ..cells(row))
      v(0pt, weak: true)
      pad(left: 14pt, right: 4pt, bottom: 4pt, text(size: 8.5pt, grid(
        columns: (1.3in, 1fr), inset: (y: 2.1pt), column-gutter: 4pt,
        ..row.details.map(((label, value)) => (text(fill: muted, fit(label, 16)), fit(value, 50))).flatten(),
      )))
    })
  }
  let is-short = item.rows.len() <= 13 and item.rows.map(lines).sum(default: 0) <= 20
  block(above: 8pt, below: 10pt, breakable: not is-short, table(
    columns: columns, inset: inset, align: (x, _) => side(x), stroke: (_, y) => (bottom: 0.4pt + rule),
    table.header(..item.columns.enumerate().map(((x, column)) => table.cell(
      fill: navy, align: side(x) + bottom, text(fill: white, weight: "bold", size: 8.2pt, symbols(column.title)),
    ))),
    ..item.rows.map(written).flatten(),
  ))
}

#let chart(item) = layout(page => {
  let numbers = item.bars.map(bar => (bar.value, bar.limit)).flatten().filter(each => each != none).map(float)
  let highest = calc.max(..numbers, 0) * 1.12
  if highest == 0 { highest = 1 }
  let power = calc.pow(10.0, calc.floor(calc.log(highest / 4)))
  let step = (1, 2, 2.5, 5, 10).map(each => each * power).find(each => each * 4 >= highest * 0.9999)
  let ticks = calc.ceil(highest / step - 0.0001)
  let (left-side, top-side, height) = (38pt, 18pt, 100pt)
  let width = page.width - left-side
  let slot = width / item.bars.len()
  let y(value) = top-side + height * (1 - calc.max(value, 0) / (ticks * step))
  let label(x, dy, across, side, body) = place(dx: x, dy: dy, box(width: across, align(side, body)))
  let dashed = (paint: red, thickness: 1pt, dash: "dashed")
  let limits = item.bars.map(bar => bar.limit).filter(each => each != none).dedup()
  set text(size: 8pt, fill: muted)
  block(width: 100%, height: top-side + height + 16pt, breakable: false, {
    place(item.unit)
    place(right, box(width: 18pt, baseline: -2pt, line(length: 100%, stroke: dashed)) + " " + item.limit_label)
    for tick in range(ticks + 1) {
      place(dx: left-side, dy: y(tick * step), line(length: width, stroke: if tick == 0 { 0.6pt + muted } else { 0.3pt + rule }))
      label(0pt, y(tick * step) - 2.5pt, left-side - 5pt, right, str(calc.round(tick * step, digits: 10)))
    }
    for (index, bar) in item.bars.enumerate() {
      let x = left-side + index * slot
      label(x, top-side + height + 6pt, slot, center, bar.label)
      if bar.value != none {
        let color = if bar.status == "Compliant" { navy.lighten(25%) } else { tone(bar.status).lighten(25%) }
        let top = y(float(bar.value))
        place(dx: x + slot * 0.28, dy: top, rect(width: slot * 0.44, height: top-side + height - top, fill: color))
      }
      if limits.len() > 1 and bar.limit != none { place(dx: x, dy: y(float(bar.limit)), line(length: slot, stroke: dashed)) }
    }
    if limits.len() == 1 { place(dx: left-side, dy: y(float(limits.first())), line(length: width, stroke: dashed)) }
    for (index, bar) in item.bars.enumerate() {
      let said = if bar.value == none { emph(bar.status) } else {
        text(fill: black, weight: "bold", bar.shown) + if bar.status != "Compliant" { " " + lower(bar.status) }
      }
      // A label that would sit on the limit's line goes above it.
      let foot = y(float(if bar.value == none { 0 } else { bar.value }))
      let limit = if limits.len() == 1 { limits.first() } else { bar.limit }
      if limit != none and foot - 13pt < y(float(limit)) { foot = calc.min(foot, y(float(limit))) }
      label(left-side + index * slot, foot - 10pt, slot, center, box(fill: white, outset: 1.2pt, said))
    }
  })
})

#let is-first = report.pages_before == 0
#if is-first { block(width: 100%, fill: navy, inset: (x: 18pt, y: 18pt), {
  set text(fill: white)
  text(size: 9.5pt, tracking: 0.5pt, upper(report.standing))
  h(1fr)
  text(size: 9.5pt, head.citation)
  block(above: 14pt, below: 11pt, text(size: if head.title.len() > 42 { 17pt } else { 22pt }, weight: "bold", head.title))
  block(below: 13pt, text(size: 11pt, head.rule + ": " + head.rule_title))
  line(length: 100%, stroke: 0.5pt + navy.lighten(50%))
  v(3pt)
  grid(columns: (1fr, auto), column-gutter: 14pt, text(size: 12pt, weight: "bold", fit(head.company, 26)), text(size: 12pt, report.dates))
}) }

#let to-do(color, title, items, count) = if is-first and count > 0 {
  callout(color, above: 12pt, {
    set text(size: 9.5pt)
    block(sticky: true, strong(title))
    list(spacing: 5pt, tight: false, ..items.map(each => fit(each, 50)))
    if count > items.len() [The JSON form of the draft lists the other #(count - items.len()).]
  })
}
#to-do(
  amber,
  [This draft cannot be certified until #if report.blocker_count == 1 [this is] else [these #report.blocker_count things are] cleared.],
  report.blockers, report.blocker_count,
)
#to-do(navy, [Worth a look before you certify. The certified copy leaves this out.], report.warnings, report.warning_count)

#let writers = (paragraph: paragraph, facts: facts, table: grid-of, chart: chart)
#for section in report.sections {
  counter(heading).update(section.number - 1)
  heading(level: 1, section.title + if section.continues { ", continued" })
  if section.citations.len() > 0 {
    block(above: 0pt, below: 8pt, sticky: true, pad(left: 20pt, text(size: 8pt, fill: muted, "40 CFR " + section.citations.join(", "))))
  }
  for (index, item) in section.blocks.enumerate() {
    let next = section.blocks.at(index + 1, default: (type: none))
    let leads = item.at("style", default: none) == "plain" and next.type == "table"
    if leads { block(sticky: true, writers.at(item.type)(item)) } else { writers.at(item.type)(item) }
  }
}
