#import "common.typ": *

= Do the findings hold?

@claims sets each finding beside what we measure, with the settings of @systems. A finding is split
into checks, and it _differs_ if any one of them fails. The criteria are ours. They are loose where
the paper gives only an order of magnitude, and where a result rests on round-off, which another
processor or library can move by a step. Errors are the largest over all coefficients. Findings on
the effect of a setting use the median over several draws of the noise.

#let colours = (agrees: rgb("#00694D"), differs: rgb("#B04A00"))
#let verdict(row) = {
  text(fill: colours.at(row.verdict, default: luma(90)), strong(row.verdict))
  if row.checks != "0" [\ #row.checks_held of #row.checks]
}
#let measured(string) = {
  show "(fails)": set text(fill: colours.differs, weight: "bold")
  set par(hanging-indent: 0.8em, spacing: 0.5em)
  for check in string.split("; ") { par(with-powers(check)) }
}
#ruled(
  [The paper's findings and our verdicts, with the number of checks that hold. The same table is in
    `results/tables/claims.csv`.],
  ([], [The paper says], [We measure], [Criterion], [Verdict]),
  columns: (auto, 1fr, 1.6fr, 1fr, 2cm),
  stroke: (_, y) => (top: if y <= 1 { 0.5pt } else { 0.3pt + luma(190) }),
  inset: 4pt,
  tables.claims.map(row => (
    table.cell(breakable: false, row.finding),
    with-powers(row.paper),
    measured(row.measured),
    with-powers(row.criterion),
    verdict(row),
  )),
) <claims>

#let differing = tables.claims.filter(row => row.verdict == "differs")
#if differing.len() > 0 [
  == Where we differ, and the likely reasons
  #for row in differing [/ Finding #row.finding.: #with-powers(row.explanation)
  ]
]
