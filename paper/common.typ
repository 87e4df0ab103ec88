// The results, and the helpers that show them. The workflow writes data.json beside this file.
#let data = json("data.json")
#let settings = data.settings
#let tables = data.tables

#let minus(string) = string.replace("-", "−")
#let power(mantissa, exponent) = box({
  if mantissa != "1" [#minus(mantissa)#h(0.1em)×#h(0.1em)]
  [10#super(typographic: false, size: 0.72em, minus(exponent))]
})

// A number, or a CSV cell, to so many significant digits. A missing one is a dash.
#let num(value, digits: 2) = {
  if value in (none, "") { return [–] }
  let value = float(value)
  if value == 0 { return [0] }
  if value.is-infinite() { return minus(if value < 0 { "-∞" } else { "∞" }) }
  let exponent = calc.floor(calc.log(calc.abs(value)) + 1e-9)
  if exponent >= -3 and exponent <= 3 {
    return minus(str(calc.round(value, digits: calc.max(digits - 1 - exponent, 0))))
  }
  let mantissa = calc.round(value / calc.pow(10.0, calc.max(exponent, -307)), digits: digits - 1)
  if calc.abs(mantissa) == 10 { (mantissa, exponent) = (mantissa / 10, exponent + 1) }
  power(str(mantissa), str(exponent))
}
#let setting = num.with(digits: 4)
#let percent(share, digits: 0) = if share == none [–] else [#calc.round(100 * share, digits: digits)%]
#let listed(items) = items.join([, ], last: [ and ])

// Text from the results, in which 2.1e-14 is set as a power of ten.
#let with-powers(string) = {
  show regex("\b\d(\.\d)?e-?\d+\b"): it => power(..it.text.split("e"))
  string
}

#let term(string) = {
  show regex("\^[\d.]+"): it => super(typographic: false, size: 0.72em, it.text.slice(1))
  emph(minus(string).replace("*", "\u{2009}").replace("'", "′"))
}

#let equations(system) = for (state, terms) in system.equations {
  term(state + "'") + [ =]
  if terms.len() == 0 [ 0]
  for (index, (name, value)) in terms.pairs().enumerate() {
    if value < 0 [ −] else if index > 0 [ +]
    [ ]
    if calc.abs(value) != 1 or name == "1" [#setting(calc.abs(value))#sym.space.thin]
    let is-sum = name.replace(regex("\(.*?\)"), "").contains(regex("[-+]"))
    if is-sum { term("(" + name + ")") } else if name != "1" { term(name) }
  }
  linebreak()
}

#let method(name) = data.methods.at(name)
#let case(name) = settings.cases.at(name)

// A table that may run over several pages. Columns from `numeric` on are set flush right.
#let ruled(caption, header, rows, numeric: 99, ..options) = figure(
  kind: table,
  caption: caption,
  {
    set text(size: 8.5pt)
    set par(justify: false, leading: 0.5em)
    table(
      columns: header.len(),
      align: (x, _) => top + if x < numeric { left } else { right },
      inset: (x: 4.5pt, y: 2.8pt),
      stroke: (_, y) => if y <= 1 { (top: 0.5pt) },
      ..options,
      table.header(..header.map(strong)),
      ..rows.flatten(),
      table.hline(stroke: 0.5pt),
    )
  },
)

// As wide as the text, unless that would leave no room on the page for the caption.
#let picture(path) = layout(size => {
  let wide = image(path, width: size.width)
  if measure(wide).height > 21.5cm { image(path, height: 21.5cm) } else { wide }
})

// Our own figures have a series to themselves, so that the others keep the paper's numbers.
#let own-figure(path, caption) = figure(
  picture(path),
  caption: caption,
  kind: "own",
  supplement: [Figure],
  numbering: n => "R" + str(n),
)

#let catalogued(category) = settings.figures.filter(entry => entry.category == category)
#let figures(category) = for (index, entry) in catalogued(category).enumerate(start: 1) {
  let numbered = entry.name.match(regex("^fig(S?)0?(\d+)$"))
  let number = if numbered == none { "U" + str(index) } else { numbered.captures.join() }
  figure(picture("figures/" + entry.name + ".pdf"), caption: entry.caption, numbering: _ => number)
}
