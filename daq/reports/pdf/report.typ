// The report's page and its blocks. All content arrives as JSON strings, which Typst never reads as markup.

#import "style.typ": *
#import "figures.typ": plots, traverse

#let report = json(bytes(sys.inputs.report))

#let code(item) = text(font: "DejaVu Sans Mono", size: 7.3pt, item.code)

// A value is a string, a piece of code, or a string with a tone.
#let value(cell) = if type(cell) == str { cell } else if "code" in cell { code(cell) } else {
  text(fill: tones.at(cell.tone), style: if cell.tone == "quiet" { "italic" } else { "normal" }, cell.text)
}

#let fields(block) = {
  set text(size: if block.small { 8.8pt } else { 9.5pt })
  grid(
    columns: (auto, 1fr) * block.columns,
    inset: (x, y) => (y: if block.small { 3pt } else { 4.6pt }, left: if calc.even(x) and x > 0 { 12pt } else { 0pt }, right: if calc.even(x) { 7pt } else { 0pt }),
    stroke: (bottom: hairline),
    align: top,
    ..block.cells.map(((name, shown)) => (text(fill: muted, name), value(shown))).flatten(),
  )
}

#let data-table(block) = {
  let dense = block.columns.len() > 9
  let sides = (left: left, right: right)
  let head(column) = {
    text(weight: "semibold", fill: accent, column.title)
    if block.columns.any(other => other.unit != "") { linebreak() + text(fill: muted, size: 0.92em, column.unit + "\u{200b}") }
  }
  let strong-rows = block.strong
  set text(size: if dense { 8.3pt } else { 9.5pt })
  set par(leading: 0.45em)
  table(
    columns: block.columns.map(column => {
      if column.width_pt > 0 { column.width_pt * 1pt } else if column.share > 0 { column.share * 1fr } else { auto }
    }),
    align: (x, y) => sides.at(block.columns.at(x).side) + if y == 0 { bottom } else { top },
    inset: (x: if dense { 2.6pt } else { 4.5pt }, y: if dense { 2.9pt } else { 4.2pt }),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + accent } else { hairline }),
    fill: (x, y) => if y - 1 in strong-rows { wash },
    table.header(..block.columns.map(head)),
    ..block.rows.enumerate().map(((index, row)) => row.map(cell => {
      if index in strong-rows { text(weight: "bold", value(cell)) } else { value(cell) }
    })).flatten(),
  )
}

#let callout(item) = block(
  width: 100%,
  inset: (x: 9pt, y: 7pt),
  fill: tones.at(item.tone).lighten(93%),
  stroke: (left: 2.5pt + tones.at(item.tone)),
  {
    text(weight: "bold", fill: tones.at(item.tone), item.title)
    for line in item.lines { linebreak() + text(size: 9.5pt, line) }
  },
)

#let remarks(block) = {
  set text(size: 9.5pt)
  grid(
    columns: (52pt, 1fr),
    inset: (y: 3.4pt),
    stroke: (bottom: hairline),
    ..block.items.map(((name, tone, message)) => (pad(top: 1.2pt, tag(name, tone)), message)).flatten(),
  )
}

#let signatures(item) = block(breakable: false, above: 34pt, grid(
  columns: (1fr,) * item.roles.len(),
  column-gutter: 16pt,
  ..item.roles.map(role => block(width: 100%, stroke: (top: 0.5pt + ink), inset: (top: 4pt), caption(role + h(1fr) + "Date" + h(14pt)))),
))

// An equation arrives as a tree: (operation, operands...), with strings for leaves.
#let formula(node) = {
  if type(node) == str { return math.upright(node) }
  let (operation, ..parts) = node
  if operation == "symbol" {
    let base = if parts.at(0).clusters().len() > 2 { math.upright(parts.at(0)) } else { math.italic(parts.at(0)) }
    return if parts.at(1) == "" { base } else { math.attach(base, b: math.upright(parts.at(1))) }
  }
  let (first, ..others) = parts.map(formula)
  if operation == "over" { math.frac(first, others.first()) }
  else if operation == "power" { math.attach(first, t: others.first()) }
  else if operation == "root" { math.sqrt(first) }
  else if operation == "mean" { math.attach($lr((#first))$, br: math.upright("avg")) }
  else if operation == "brackets" { $lr((#first))$ }
  else if operation == "call" { $#first#h(0pt)lr((#others.join($, thick$)))$ }
  else if operation == "negative" { $-#first$ }
  else { (first, ..others).join(("+": $+$, "-": $-$, "*": $times$, "<": $<$, ">": $>$).at(operation)) }
}

#let givens(item) = {
  set text(size: 9pt)
  let half = calc.ceil(item.items.len() / 2)
  let side(items) = grid(
    columns: (auto, 1fr, auto),
    align: (left + horizon, left + horizon, right + horizon),
    inset: (y: 3.4pt, x: 2.5pt),
    stroke: (bottom: hairline),
    ..items.map(((symbol, name, answer)) => ($#formula(symbol)$, text(fill: muted, name), answer)).flatten(),
  )
  block(inset: (bottom: 9pt), grid(columns: (1fr, 1fr), column-gutter: 14pt, ..item.items.chunks(half).map(side)))
}

#let ruled = block.with(breakable: false, width: 100%, spacing: 0pt, inset: (y: 6.5pt), stroke: (bottom: hairline))

#let equation(step) = ruled({
  block(below: 7pt, text(size: 9.5pt, weight: "semibold", step.title) + h(1fr) + caption(step.citation))
  set text(size: 9.5pt)
  let (name, symbols, numbers) = (step.symbol, step.symbols, step.numbers).map(formula)
  let answer = box(text(font: "Libertinus Serif", size: 10.5pt, weight: "bold", fill: accent, step.answer))
  let one-line = $ #name = #symbols = #numbers = #answer $
  let two-lines = $ #name & = #symbols \ & = #numbers = #answer $
  show math.equation: set align(left)
  pad(left: 12pt, layout(room => {
    let chosen = if measure(one-line).width <= room.width { one-line } else { two-lines }
    scale(calc.min(1, room.width / measure(chosen).width) * 100%, reflow: true, box(width: measure(chosen).width, chosen))
  }))
})

// The contents take what room the summary leaves, and never a page of their own.
#let contents(item) = with-room(room => {
  set text(size: 8.5pt)
  let parts = query(heading.where(level: 1)).map(part => link(
    part.location(),
    box(width: 100%, text(fill: muted, part.body) + h(1fr) + str(part.location().page())),
  ))
  let listing = block(width: page.width - 2 * margins.x, {
    block(below: 6pt, tag("Contents", "plain"))
    grid(
      columns: (1fr,) * 3,
      column-gutter: 20pt,
      align: top,
      ..parts.chunks(calc.max(1, calc.ceil(parts.len() / 3))).map(column => stack(spacing: 5pt, ..column)),
    )
  })
  if measure(listing).height + 14pt < room { place(bottom, listing) }
})

#let letterhead(item) = {
  grid(
    columns: (1fr, auto),
    column-gutter: 18pt,
    align: (left + bottom, right + bottom),
    text(size: 19pt, weight: "bold", fill: accent, item.tester),
    text(size: 10.5pt, fill: muted, tracking: 0.08em, upper(item.kind_of_report)),
  )
  v(-3pt)
  line(length: 100%, stroke: 1.2pt + accent)
  block(above: 12pt, below: 7pt, text(size: 14pt, weight: "semibold", item.title))
  block(above: 0pt, below: 11pt, text(fill: muted, item.subtitle))
}

#let section(item) = {
  if item.new_page { pagebreak(weak: true) }
  block(sticky: true, above: if item.level == 1 { 20pt } else { 14pt }, below: 7pt, grid(
    columns: (1fr, auto),
    column-gutter: 12pt,
    align: bottom,
    heading(level: item.level, item.title),
    caption(item.aside),
  ))
}

#let stamp = if report.simulated {
  box(fill: tones.bad, inset: (x: 5pt, y: 3pt), radius: 1.5pt, text(size: 8pt, weight: "bold", fill: white, "SIMULATED: not a measurement"))
}

#let header(later) = grid(
  columns: (1fr, auto, 1fr),
  column-gutter: 10pt,
  align: (left + horizon, center + horizon, right + horizon),
  if later { caption(report.header.at(0)) }, stamp, if later { caption(report.header.at(1)) },
)

#let footer(number, count) = {
  set text(size: 7.5pt, fill: muted)
  block(width: 100%, stroke: (top: hairline), inset: (top: 5pt), [#report.footer #h(1fr) Page #number of #count])
}

// The pages for a part that was set by itself. Its headings come again, unseen, for the contents.
// They are told their numbers: with the page counter, Typst would set each margin several times and keep them all.
#let blanks(item) = for index in range(item.count) {
  let number = item.first + index
  page(header: header(number > 1), footer: footer(number, report.page_count), {
    for (level, title, _) in item.headings.filter(each => each.last() == index + 1) { place(hide(heading(level: level, title))) }
  })
}

#let draw(item) = if item.kind == "beside" {
  grid(columns: (auto, 1fr), column-gutter: 16pt, ..(item.left, item.right).map(side => side.map(draw).join()))
} else if item.kind == "narrow" {
  block(width: 50%, breakable: item.block.breakable, draw(item.block))
} else if item.kind == "together" {
  block(breakable: false, above: if item.blocks.first().kind == "section" { 20pt } else { 12pt }, item.blocks.map(draw).join())
} else {
  (
    letterhead: letterhead,
    contents: contents,
    blanks: blanks,
    section: section,
    paragraph: item => if item.small { par(leading: 0.5em, caption(item.text)) } else { par(item.text) },
    code: item => block(code(item)),
    fields: fields,
    table: item => block(breakable: item.breakable, data-table(item)),
    callout: callout,
    remarks: remarks,
    signatures: signatures,
    givens: givens,
    equation: equation,
    plots: plots,
    traverse: traverse,
  ).at(item.kind)(item)
}

#set document(title: report.title, author: report.author)
#set text(font: "Libertinus Serif", size: 10pt, fill: ink, lang: "en", number-width: "tabular", hyphenate: false)
#set par(leading: 0.55em, spacing: 1.05em)
#show math.equation: set text(font: "New Computer Modern Math")
#show heading.where(level: 1): set text(size: 14pt, weight: "bold", fill: accent)
#show heading.where(level: 2): set text(size: 11pt, weight: "bold", fill: ink)

#set page(paper: report.paper, margin: margins)
#set page(
  header: context header(counter(page).get().first() > 1),
  footer: context footer(counter(page).get().first(), counter(page).final().first()),
  foreground: if report.simulated { rotate(-50deg, text(size: 96pt, weight: "bold", fill: tones.bad.transparentize(95%), "SIMULATED")) },
) if report.whole

#if not report.whole {
  context [#metadata((
    count: counter(page).final().first(),
    headings: query(heading).map(each => (each.level, each.body.text, each.location().page())),
  ))<part>]
}
#for item in report.blocks { draw(item) }
