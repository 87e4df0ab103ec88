#import "common.typ": *

= Tables

These are excerpts from the CSV files in `results/tables`, which have every row and all the digits.

#let doubts(row) = (
  ..if row.converged != "True" { ([not converged],) },
  ..if row.underdetermined == "True" { ([too few samples],) },
).join[, ]

#ruled(
  [The optimum of each sweep, beside the paper's where it gives one (`optima.csv`).],
  ([Case], [Method], $k$, [Paper's $k$], [Hyperparameter], [Largest error], [Largest bar], []),
  numeric: 2,
  tables.optima.map(row => (
    case(row.case),
    method(row.method),
    row.k,
    ..(row.paper_k, row.hyperparameter, row.max_error, row.max_std).map(num),
    doubts(row),
  )),
)

#let bayesian = tables.model_selection.filter(row => row.optimal == "True" and row.max_std != "")
#let metrics = ("likelihood_norm", "posterior_norm", "evidence_norm", "log_evidence", "aic", "bic", "eb")
#if bayesian.len() > 0 {
  ruled(
    [Norms and selection metrics at the Bayesian optima (`model_selection.csv`).],
    ([Case], [Method], [Likelihood], [Posterior], [Evidence], [ln evidence], [AIC], [BIC], [EB]),
    numeric: 2,
    bayesian.map(row => (case(row.case), method(row.method), ..metrics.map(m => num(row.at(m))))),
  )
}

// One method for each case keeps this short: JMAP, if it was run.
#let shown = (:)
#for row in tables.optima {
  if row.case not in shown or row.method == "jmap" { shown.insert(row.case, row.method) }
}
#ruled(
  [The terms of the true equations, as identified at the optimum (`coefficients.csv`). The error is
    the true coefficient less the identified one.],
  ([Case], [Method], [Equation], [Term], [True], [Identified], [Error], [Error bar]),
  numeric: 4,
  tables
    .coefficients
    .filter(row => row.method == shown.at(row.case) and float(row.at("true")) != 0)
    .map(row => (
      case(row.case),
      method(row.method),
      term(row.equation),
      term(row.term.trim("'", at: start)), // the CSV guards a leading sign against spreadsheets
      num(row.at("true"), digits: 7),
      num(row.mean, digits: 7),
      num(row.error),
      num(row.std),
    )),
)

#let studies = (samples: $m$, noise: $epsilon$, step: [Step], alphabets: [Alphabet], lasso_tol: [Tolerance])
#if "sensitivity" in tables {
  ruled(
    [One setting varied at a time: medians at the optimum, over the draws of the noise
      (`sensitivity.csv`).],
    ([Setting], [Value], [Method], $k$, [Largest error], [Largest bar], [Posterior norm], []),
    numeric: 3,
    tables.sensitivity.map(row => (
      studies.at(row.study),
      if row.study in ("alphabets", "samples") { row.setting } else { setting(row.setting) },
      method(row.method),
      ..("k", "max_error", "max_std", "posterior_norm").map(name => num(row.at(name + "_median"))),
      doubts(row),
    )),
  )
}

#if "evidence" in data [
  #ruled(
    [The systems of @recovery.],
    ([System], [Equations]),
    settings.evidence.systems.values().map(system => (system.title, equations(system))),
  )

  #pagebreak(weak: true)
  = Each system, from noisy states alone

  #own-figure("evidence/by_noise.pdf")[
    As @overall, for each system against the noise, at #settings.evidence.samples samples.
  ] <by-noise>
  #own-figure("evidence/by_length.pdf")[
    As @overall, for each system against the number of samples, at
    #percent(settings.evidence.noise, digits: 4) noise.
  ] <by-length>
]
