#import "common.typ": *

#let title = "A replication of Bayesian dynamical system identification"
#set document(title: title, author: "The bdsi project", date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1")
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#set math.equation(numbering: "(1)")
#show heading: set block(above: 1.5em, below: 0.9em)
#show figure: set block(spacing: 1.6em)
#show figure.where(kind: table): set block(breakable: true)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => block(width: 100%, sticky: it.kind == table, align(left, text(9.5pt)[
  *#it.supplement #context it.counter.display(it.numbering).* #it.body
]))

#align(center)[
  #text(17pt, weight: "bold", title)

  Made by the `bdsi` workflow. This is an independent report on the work of Niven, Cordier, \
  Mohammad-Djafari, Abel and Quade @niven. It is not their paper, and they had no part in it.
]

#let count(verdict) = tables.claims.filter(row => row.verdict == verdict).len()
#pad(x: 1.2cm, y: 0.3cm, text(10pt)[
  *Summary.* Niven et al. recover the equations of chaotic systems by two Bayesian regressions, and
  compare them with three sparse or regularised ones. We wrote the methods again from the
  mathematics and reran the study. Of #tables.claims.len() findings, #count("agrees") hold in full
  and #count("differs") differ in at least one part#if count("not run") > 0 [; this run lacks the
    results for #count("not run")]. The last, on run times, is left to a benchmark. In all,
  #tables.claims.map(row => int(row.checks_held)).sum() of
  #tables.claims.map(row => int(row.checks)).sum() separate checks hold.
  #if "experiments" in data [
    The study's regressions are exact, so its error bars describe arithmetic and not measurement:
    with derivatives estimated from the data, they cover #data.experiments.differences.covered of
    #data.experiments.coefficients coefficients.
  ]
  #if "evidence" in data {
    let (identify, ..others) = data.evidence.overall
    [From noisy states alone, an estimator that puts the noise on the states finds the exact terms
      in #percent(identify.exact_rate) of #identify.records records. The best of the paper's methods,
      tuned with the truth, does so in
      #percent(calc.max(..others.values().map(other => other.exact_rate))).]
  }
  Every measured number here is read from the results of the run that made this file.
])

#include "method.typ"
#include "findings.typ"
#if "experiments" in data { include "experiments.typ" }
#if "evidence" in data { include "evidence.typ" }
#include "departures.typ"

#heading(numbering: none)[References]
#block(sticky: true)[The details of the older works are as Niven et al. give them.]
#bibliography("references.bib", title: none, style: "ieee")

#counter(heading).update(0)
#set heading(numbering: "A.1")
#for (category, title) in (
  "Main figures": [The paper's figures, redrawn from our results],
  "Supplementary figures": [Its supplementary figures],
  "Further systems": [Systems that the paper does not have],
) {
  if catalogued(category).len() > 0 {
    pagebreak(weak: true)
    heading(title)
    figures(category)
  }
}
#pagebreak(weak: true)
#include "tables.typ"
