"""The columns that every procedure's tables share: what a reader sees for each, and its meaning."""

GLOSSARY = {
    "feature_type": ("Type of feature", "What was measured of the gene, such as its expression"),
    "statistic": ("Statistic", "The test's own figure, which does not compare between tests"),
    "pval": ("Unadjusted p", "The p-value of this one test, given its conditioning set"),
    "log10_pval": ("Logarithm of p", "To base 10. It orders p-values too small to write."),
    "pval_adj": ("Adjusted p", "The p-value after the correction for multiple testing"),
    "significant": ("Finding", "Whether the row is a finding"),
    "sign": ("Sign", "1 if both rise together, -1 if one falls as the other rises, 0 if neither"),
    "effect": ("Direction", "The sign in words"),
    "effect_size": ("Effect size", "A nonlinear partial correlation, from 0 (none) to 1"),
    "difference": ("Difference", "In partial correlation, of the groups that differ most clearly"),
    "twins": ("Twins", "The features that these data cannot tell from the one named"),
    "conditioning_set": ("Conditioning set", "What the test held fixed"),
    "n_samples": ("Samples", "The samples on which the drug was analysed"),
    "background_share": ("Background", "The share of the response's variance that it explains"),
    "covariate_share": ("Covariates", "The share of the response's variance that they explain"),
    "detectable_effect": ("Detectable", "The smallest effect size that is found with 80% power"),
    "cv_correlation": (
        "Accuracy of prediction",
        "The correlation between each line's response and its prediction from the other lines",
    ),
    "replicated": ("Replication", "Whether the finding held in the latest second screen"),
    "replicated_new": ("Replication on new lines", "The same, on lines that only that screen has"),
}
