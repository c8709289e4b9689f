// Colors and small marks shared by the whole report.

#let ink = rgb("#1b2430")
#let accent = rgb("#1d4670")
#let muted = rgb("#5a6573")
#let rule = rgb("#c4cbd4")
#let wash = rgb("#f1f4f8")
#let tones = (
  good: rgb("#1c6b3c"),
  bad: rgb("#a4231c"),
  caution: rgb("#8a5700"),
  plain: accent,
  quiet: muted,
)
#let pens = (accent, rgb("#c8651b"), rgb("#3b8f83"), rgb("#8a8f98"), rgb("#8b4a9c"))

#let hairline = 0.4pt + rule
#let caption(body) = text(size: 8.5pt, fill: muted, body)
#let tag(body, tone) = text(size: 7.5pt, weight: "bold", tracking: 0.05em, fill: tones.at(tone), upper(body))

#let margins = (x: 48pt, top: 60pt, bottom: 56pt)

// Calls `draw` with the height that is left on the page.
#let with-room(draw) = {
  block(height: 0pt, spacing: 0pt)[#metadata(none)<room>]
  context {
    let mark = query(selector(<room>).before(here())).at(-1, default: none)
    draw(page.height - margins.bottom - if mark == none { 0pt } else { mark.location().position().y })
  }
}
