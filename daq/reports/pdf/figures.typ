// Plots and the traverse drawing. Positions arrive as shares of the frame, from 0 to 1.

#import "style.typ": *

#let centred(x, y, body) = place(dx: x - 30pt, dy: y - 6pt, box(width: 60pt, height: 12pt, align(center + horizon, body)))
#let small(body) = text(size: 7.5pt, fill: muted, body)

#let pen(series) = (
  paint: pens.at(series.pen),
  thickness: 0.7pt,
  join: "round",
  dash: if series.dashed { (2.5pt, 1.5pt) },
)

#let legend(panel) = {
  for series in panel.series.filter(series => series.name != "") {
    h(7pt)
    box(baseline: -2pt, line(length: 9pt, stroke: pen(series) + (thickness: 1.1pt)))
    h(2.5pt)
    small(series.name)
  }
}

#let plot(panel, width, height) = {
  let (left-gap, below) = (27pt, 13pt)
  let (wide, high) = (width - left-gap - 4pt, height - below)
  let at((x, y)) = (left-gap + x * wide, (1 - y) * high)
  block(below: 7pt, text(size: 8.5pt, weight: "semibold", panel.title) + h(1fr) + legend(panel))
  box(width: width, height: height, {
    if panel.band != none {
      let (low, top) = panel.band
      place(dx: left-gap, dy: (1 - top) * high, rect(width: wide, height: (top - low) * high, fill: rgb("#e9f3ec")))
    }
    for (y, label) in panel.y_ticks {
      place(line(start: at((0, y)), end: at((1, y)), stroke: 0.3pt + rule))
      place(dy: (1 - y) * high - 6pt, box(width: left-gap - 3pt, height: 12pt, align(right + horizon, small(label))))
    }
    place(line(start: at((0, 0)), end: at((1, 0)), stroke: 0.5pt + muted))
    for (x, label) in panel.x_ticks {
      place(line(start: at((x, 0)), angle: 90deg, length: 2pt, stroke: 0.5pt + muted))
      centred(left-gap + x * wide, high + 8pt, small(label))
    }
    for series in panel.series {
      for stretch in series.stretches {
        place(curve(stroke: pen(series), curve.move(at(stretch.first())), ..stretch.map(point => curve.line(at(point)))))
      }
    }
  })
}

#let plots(figure) = {
  let (gap, least, usual, most) = (16pt, 58pt, 84pt, 110pt)
  let rows = calc.ceil(figure.panels.len() / 2)
  let draw(height) = block(breakable: false, above: 15pt, {
    let width = (page.width - 2 * margins.x - gap) / 2
    grid(
      columns: (width, width),
      column-gutter: gap,
      row-gutter: 9pt,
      ..figure.panels.chunks(2).map(pair => if pair.len() == 2 {
        pair.map(panel => plot(panel, width, height))
      } else {
        grid.cell(colspan: 2, plot(pair.first(), 2 * width + gap, height))
      }).flatten(),
    )
    block(above: 8pt, caption(figure.note))
  })
  if not figure.fill_page { return context draw(usual) }
  with-room(room => {
    let height = (room - 40pt) / rows - 20pt
    draw(if height < least { most } else { calc.min(height, most) })
  })
}

#let traverse(figure) = {
  let (size, margin, stub) = (190pt, 36pt, 14pt)
  let (wide, high) = (figure.width * size, figure.height * size)
  let guide = (paint: rule, thickness: 0.4pt, dash: "dashed")
  box(width: size + 2 * margin, height: high + margin + 6pt, place(dx: margin + (size - wide) / 2, dy: margin, {
    for port in figure.ports {
      let (x, y, turn) = (port.x * size, port.y * size, port.degrees * 1deg)
      let (out-x, out-y) = (calc.cos(turn), calc.sin(turn))
      place(line(start: (x, y), end: (x + stub * out-x, y + stub * out-y), stroke: figure.port_pt * 1pt + rule))
      centred(x + (stub + 8pt) * out-x, y + (stub + 8pt) * out-y, text(size: 9pt, weight: "bold", port.name))
    }
    place((if figure.round { ellipse } else { rect })(width: wide, height: high, fill: wash, stroke: 1pt + ink))
    for ring in figure.rings {
      place(dx: (0.5 - ring) * size, dy: (0.5 - ring) * size, circle(radius: ring * size, stroke: guide))
    }
    for (x1, y1, x2, y2) in figure.lines {
      place(line(start: (x1 * size, y1 * size), end: (x2 * size, y2 * size), stroke: guide))
    }
    for point in figure.points {
      let (x, y) = (point.x * size, point.y * size)
      place(dx: x - 1.8pt, dy: y - 1.8pt, circle(radius: 1.8pt, fill: accent))
      centred(x + point.label_x * 6.5pt, y + point.label_y * 6.5pt, text(size: 7pt, point.name))
    }
  }))
}
