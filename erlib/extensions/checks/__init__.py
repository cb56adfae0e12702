"""Check a request, mend its data, and say whether the fit explains them.

The checks see only the measurements and the fit, and never the true graph. They share three terms:

- A *reading* is one way to interpret the numbers, such as "these scores are in percent".
- A *cause* is the text that describes a fault which was recognised and not mended.
- `used` is a mask with an entry for each measurement. It is False for those left out of the fit.

These are the modules, in the order in which `learn` uses them:

- `arguments` validates the request.
- `mending` repairs what the values alone settle, by the tests in `structure` and `arcs`.
- `examination` applies the rule to a fit's `residuals`. The rule looks at sums of errors (`misfit`)
  and at the errors of neighbours (`correlation`). `closeness` compares two fits.
- `refitting` fits again under a reading that the `trials` propose, or without the `outliers`,
  which on few nodes are found by `elimination`. The readings come from `readings`, and from `times`
  for commute and hitting times.
- `verdict` words the warning.
- `lists` does the last three steps for top-k lists, and `recommendations` tells whether those leave
  out the neighbours. `trees` judges a tree with hidden nodes.
- `verification` says whether the values determine the graph.
"""
