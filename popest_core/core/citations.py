"""The works that several methods cite."""

BORGES = (
    "Borges, G. M. (2018). Consistent population estimates: an application to Brazil. "
    "Dissertation, University of California, Berkeley."
)
MANUAL_X = "United Nations (1983). Manual X: Indirect Techniques for Demographic Estimation."
COALE_DEMENY = (
    "Coale, A. J. and Demeny, P. (1983). Regional Model Life Tables and Stable Populations."
)
GONZAGA_SCHMERTMANN = "De Beer, J. (2012); Gonzaga, M. R. and Schmertmann, C. P. (2016): TOPALS."
