"""What a comparison, a cross-validation or a deviance test found."""

_CHI2 = (
    "The χ² reference is unreliable for these models. Their parameters grow in number with the "
    "data, and Jedidi and DeSarbo (1991) found by simulation that differences in deviance did not "
    "follow it."
)
_MORE_EFFORT = "Fit it again with more {remedy}."

WORDING: dict[str, str | tuple[str, ...]] = {
    "of_model": "{labels:bare}: {finding}",
    # The choice.
    "measures_only": "{reason} The table has only each fit's own measures, and no model is chosen.",
    "chosen_by_aic": ("Chosen: {labels}, which has the lowest AIC.", "{dissent}"),
    "chosen_as_best": (
        "Chosen: {labels}, which predicts best by {by}; no smaller model is within one standard "
        "error of it.",
        "{dissent}",
    ),
    "chosen_as_smallest": (
        "Chosen: {labels[0]!r}, the smallest model within one standard error of {labels[1]!r}, "
        "which predicts best by {by}.",
        "{dissent}",
    ),
    "dissent": "{choices:join; }.",
    "would_choose": "{by} would choose {labels}",
    # How to read the table.
    "unit_left_out": (
        "The unit left out by {ways:bare} is the {unit}; there are {count:,}. A higher elpd is "
        "better, and a lower AIC, BIC or CAIC."
    ),
    "criteria_rough": (
        "AIC, BIC and CAIC are rough guides when each subject has parameters of their own: AIC "
        "tends to choose too large a model, the others too small.",
        "To choose by prediction, give {remedy[0]}, or fit every model with {remedy[1]}.",
    ),
    "folds_of_modes": (
        "A mode's predictions ignore its uncertainty, so K-fold is harder on the larger models "
        "than LOO is, and may choose too few dimensions.",
        "With {remedy} there is no such bias.",
    ),
    "maxima_are_bounds": (
        "The likelihood had no finite maximum, or was still rising, for {labels}. There the "
        "maximum shown is a lower bound, and AIC, BIC and CAIC are upper bounds."
    ),
    "loo_needs_posterior": (
        "LOO and WAIC need a posterior, so they compare only the fits made by NUTS."
    ),
    # Doubts.
    "missed_optimum": (
        "The maximum of ln L for {labels} is below that of a model with fewer dimensions, so its "
        "search missed the best optimum and its AIC, BIC and CAIC are too high.",
        _MORE_EFFORT,
    ),
    "loo_hopeful": (
        "LOO may be too hopeful for some of the {count:of {unit}}, which sway the fit and whose "
        "Pareto k is high: {counts:join, }.",
        "If the choice is close, check it by K-fold, with {remedy}.",
    ),
    "count_for": "{count:,.0f} for {labels}",
    "others_unconverged": (
        "The figures for {labels} come from fitting that did not converge. Each fit's own warnings "
        "say what to do."
    ),
    "refits_unconverged": (
        "{count} of {of} refits did not converge, so the K-fold elpd is uncertain.",
        "{cure}",
    ),
    "refits_ran_off": "Maximum likelihood predicts badly when points run off: use {remedy}.",
    "refits_need_draws": "Fit with more {remedy}, which the refits then take too.",
    "refits_need_data": "Use more folds, or fit a simpler model.",
    # The deviance test.
    "chi2_alone": (_CHI2, "For a bootstrap test give {remedy}."),
    "chi2_beside_bootstrap": (_CHI2, "Trust the bootstrap."),
    "deviance_of_bounds": (
        "For the {models:join and the } model the likelihood had no finite maximum, or was still "
        "rising, so the statistic rests on the highest value reached."
    ),
    "larger_fits_worse": (
        "The larger model fits worse than the smaller, so either they are not nested or its search "
        "missed the best optimum.",
        _MORE_EFFORT,
    ),
}
