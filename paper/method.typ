#import "common.typ": *

= Method

The unknown system is written as $dot(x) = Theta(x) Xi$, where the alphabet $Theta$ lists $c$
candidate terms. With $m$ samples, each equation becomes a regression $y = Theta xi + r$. The paper
applies it to the systems of Lorenz @lorenz, Vance @vance and Shil'nikov @shilnikov. Each is
integrated, and noise of scale $epsilon$ is added to its states. The derivatives $y$ are then the
true right-hand side, evaluated at those noisy states. @systems gives the settings of this run.

#let alphabet(given) = (
  [degree #given.degree],
  ..if given.constant { ([constant],) },
  ..if given.trigonometric { ([sin, cos],) },
  ..given.terms.map(term),
).join[, ]
#ruled(
  [The systems of this run, with coefficients rounded. The seed of the noise is #settings.seed.],
  ([System], [Equations], [Start], [Step], $m$, $epsilon$, [Alphabet]),
  columns: (auto, 1fr, auto, auto, auto, auto, auto),
  settings.systems.map(system => (
    system.title,
    equations(system),
    system.start.map(setting).join(linebreak()),
    setting(system.step),
    [#system.samples],
    system.noise.pairs().map(((name, scale)) => [#setting(scale) (#name)]).join(linebreak()),
    alphabet(system.alphabet),
  )),
) <systems>

Three methods give point estimates. SINDy @brunton drops the coefficients below a threshold $lambda$
and refits the rest. LASSO @tibshirani and ridge regression @hoerl penalise $norm(xi)_1$ and
$norm(xi)_2^2$, with weights $kappa$ and $theta$, on standardised columns. The Bayesian methods take
$r$ and $xi$ to be Gaussian with diagonal covariances $V_epsilon$ and $V_Xi$. The posterior is then
Gaussian too, with covariance and mean
$
  Delta = (Theta^top V_epsilon^(-1) Theta + V_Xi^(-1))^(-1), quad
  hat(xi) = Delta Theta^top V_epsilon^(-1) y.
$ <posterior>
Every variance is unknown, and has an inverse-gamma prior of shape $alpha$ and scale $beta$. Both
methods @djafari alternate between @posterior and an update of the variances. JMAP takes their joint
mode with $xi$, and VBA a variational approximation:
$
  v^"JMAP" = (beta + e^2 slash 2) / (alpha + 3 slash 2), quad
  v^"VBA" = (beta + (e^2 + s^2) slash 2) / (alpha + 1 slash 2).
$
Here $e$ is the residual or coefficient that the variance belongs to, and $s^2$ is its posterior
variance. An error bar is the square root of a diagonal entry of $Delta$.

#let sweeps = settings.sweeps
An outer iteration, counted by $k$ from #sweeps.first_k, lowers each method's hyperparameter. For
JMAP and VBA that is $upright(E)_epsilon$, the prior mean of the noise variance, while the prior on
$V_Xi$ keeps $alpha$ = #setting(sweeps.bayesian.prior.shape) and $beta$ =
#setting(sweeps.bayesian.prior.scale). Four Gaussian norms are followed along the way: those of the
likelihood, $r^top V_epsilon^(-1) r$, the prior, $hat(xi)^top V_Xi^(-1) hat(xi)$, the evidence, which
is their sum, and the posterior,
$ (xi_"true" - hat(xi))^top Delta^(-1) (xi_"true" - hat(xi)). $ <posterior-norm>
The Bayesian optimum is the $k$ at which @posterior-norm, summed over the equations, is least. For
the other methods it is the turning point of the residual, or of LASSO's objective: the first $k$ at
which the curve is within a factor of #setting(sweeps.turning_factor) of its least value.
