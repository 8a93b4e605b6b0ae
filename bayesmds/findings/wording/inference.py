"""How the search, the variational fit and the chains went."""

_MIXING = (
    "R-hat is {rhat:.3f} (it should be at most {good_rhat}) and the least effective sample size is "
    "{ess:.0f} (it should be at least {good_ess})."
)
_NOT_FINAL = ", so ln L is a lower bound and the estimates are not final."

WORDING: dict[str, str | tuple[str, ...]] = {
    # The search.
    "search_converged": (
        "The optimiser converged; {reached} of {tried} independent searches found this map."
    ),
    "search_unfinished": (
        "The optimiser stopped before it converged, so the estimates are not an optimum.",
        "Pass this fit as {remedy} to go on, or fit a simpler model.",
    ),
    "search_stuck": (
        "The optimiser could not move from its start, where the points coincide and so have no "
        "slope to follow. This is no optimum. Give a start whose points differ, or none."
    ),
    "rival_map": (
        "A rival map, of a different shape, fits almost as well ({gap}).",
        "{unvisited}",
        "Trust only what fits from several seeds share, or fit fewer dimensions.",
    ),
    "rival_unvisited": "The intervals start from one map and may miss it, so may be too narrow.",
    "found_once": (
        "Only one of {tried} independent searches found this optimum (for the next, {gap}), so a "
        "better one may exist.",
        "Raise {remedy}, or compare fits from other seeds.",
    ),
    "density_gap": "its log density is {size:.1f} {side}",
    "stress_gap": "its stress is {size:.4f} higher",
    # Maximum likelihood.
    "maximum_found": "The optimiser converged.",
    "no_maximum": (
        "The maximum likelihood does not exist: {runaways:bare10} ran off toward infinity"
        + _NOT_FINAL,
        "Use {remedy} instead.",
    ),
    "still_rising": (
        "The likelihood was still rising when the optimiser stopped" + _NOT_FINAL,
        "Use {remedy} instead.",
    ),
    # The variational fit.
    "variational_converged": (
        "The variational fit converged. Its intervals are approximate, and tend to be too narrow."
    ),
    "variational_unsettled": (
        "The variational fit had not converged when it stopped.",
        "Use {remedy}.",
    ),
    # The chains.
    "chains_mixed": (
        "The chains mixed well: R-hat {rhat:.3f}, least effective sample size {ess:.0f}, no "
        "divergences."
    ),
    "chains_fell_short": "{faults:join }",
    "only_predictions_mixed": (
        "The chains agree on the fitted values but not yet on {slow:join, }: " + _MIXING,
        "Predictions can be used.",
        "For the map's intervals run longer chains with {remedy}, or fit a simpler model.",
    ),
    "nearly_mixed": (
        "The chains have nearly mixed ({slow:join, }): " + _MIXING,
        "Means can be used, but the ends of intervals are rough.",
        "Run longer chains with {remedy}.",
    ),
    "not_mixed": (
        "The chains have not mixed ({slow:join, }): " + _MIXING,
        "Do not rely on the intervals.",
        "Run longer chains with {remedy}; if that fails the data allow several maps, so fit fewer "
        "dimensions or tighten the priors.",
    ),
    "divergences": (
        "{count} of {draws} draws diverged, so part of the posterior may have been missed.",
        "Use {remedy}, or tighten the priors.",
    ),
    "loose_axes": (
        "The axes are weakly identified: draws of the map are typically turned by {angle:.0f} "
        "degrees, which also widens the credible regions. Read which points lie together, not the "
        "directions of the axes, or fit a model whose dimensions count equally."
    ),
    "run_again": "The first chains fell short, so they were run again, {changes:join, and }.",
    "longer_chains": "for {length:,} draws each, of which one in {thin} is kept",
    "shorter_steps": "with a target acceptance rate of {target}",
    "rerun_interrupted": "A longer run was interrupted, so the one before it was kept.",
    "sampling_interrupted": (
        "Sampling was interrupted: {made} of {asked} draws were kept. Fit again for all."
    ),
    "scoring_interrupted": "LOO and WAIC were interrupted; a comparison will compute them.",
    # Any method.
    "edited_graph": (
        "This is a fit of an edited graph. ln L, the criteria and LOO cover the judgments alone.",
        "{pinned}",
    ),
    "edit_pins_map": (
        "The edit refers to the map, so the estimates are the graph's own values, and are not "
        "rescaled or turned to the model's usual form."
    ),
    "edit_at_edge": (
        "The search stopped at the edge of the values that the edited graph allows, so even the "
        "map may be no optimum. Give each added variable a prior that keeps it valid, such as a "
        "Beta for a probability or a HalfNormal for a scale."
    ),
    "no_variance_explained": (
        "The map accounts for none of the variance of the {kind} (VAF {vaf:.0%}): their mean fits "
        "them better. Do not read the map. If 0 is not the true zero of the values, use a scale "
        "with a constant; and check their direction."
    ),
    # Slower ways to the same results.
    "worker_lost": (
        "A worker process was lost, often for lack of memory, so its jobs ran one at a time in "
        "this process. The results are the same, but took longer."
    ),
    "no_workers": "The Dask scheduler has no workers. Waiting for one to join; Ctrl-C gives up.",
    "not_linked": (
        "With these versions of Numba and nutpie the chains must run through Python. The draws are "
        "the same, but take longer. The cause was {cause}."
    ),
}
