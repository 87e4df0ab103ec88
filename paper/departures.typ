#import "common.typ": *

= Misprints and departures

We read these as misprints in the paper, and use the corrected forms.

- The values of Lorenz's $rho$ and $beta$ are exchanged. As printed, the orbit comes to rest.
- The constant in Appendix A should be $(c slash 2) ln 2 pi$, since the likelihood's share cancels
  against the evidence's.
- In Appendix C, the weight of the LASSO penalty should be $2 sigma^2 slash b$.
- The panels of Figure 4 are lettered (e) to (h), and its caption calls them (a) to (d).

Our study departs from the paper's in these ways.

- *Settings that the paper omits*, such as the starting states and the grids, follow the authors'
  program. None of its code is used. Our noise is a different draw.
- *Turning points* follow a stated rule. The authors chose theirs by eye.
- *Linear algebra.* We solve @posterior by a QR factorisation, and get the evidence from identities
  that need no $m times m$ matrix. The log densities, which underflowed for the authors, are all
  finite, and a variance cannot come out negative.
- *VBA* runs until $ln det Delta^(-1)$ changes by less than a relative
  #setting(settings.sweeps.bayesian.tol), as JMAP does. The authors' program leaves it after one pass.
- *LASSO* is scikit-learn's, at a tolerance of #num(settings.sweeps.lasso.tol) and again at
  #num(settings.sweeps.lasso.converged_tol). Figure S3 gains panels for this.
- *Integration* has a relative tolerance of #num(settings.integration.rtol). A prediction is said to
  follow the orbit while it stays within #setting(settings.prediction.tolerance) standard deviations
  of it.
- *Figure 6* shows the spread over several draws of the noise, on grids of our choice. All figures are
  of our own design, with the panels that the paper's captions list.
