"""The words that the pages use."""

GLOSSARY = {
    "Age heaping": "Too many people reporting certain ages, usually those that end in 0 or 5. "
    "Whipple's, Myers', Bachi's and Spoorenberg's indices measure it.",
    "Age ratio": "An age group per 100 of the mean of the two groups beside it.",
    "Adult mortality (45q15)": "The chance that someone aged 15 dies before 60.",
    "Balancing equation": "A population changes by births, less deaths, plus arrivals, less "
    "departures, and by nothing else.",
    "Bayesian melding": "Combining what a projection implies about a population with what a "
    "census says of it, so that every draw obeys the balancing equation.",
    "Child mortality (5q0)": "The chance that a newborn dies before age 5.",
    "Child-woman ratio": "Children aged 0–4 per woman aged 15–49.",
    "Cohort": "People born in the same years, followed as they age.",
    "Cohort survival ratio": "A cohort's count at one census over its count at the one before.",
    "Completeness": "The share of births or deaths that are registered.",
    "Coverage": "The census count as a share of the true population.",
    "Dependency ratio": "People under 15 or over 64, per 100 aged 15–64.",
    "Design effect": "How many times larger a survey's variance is than that of a simple random "
    "sample of the same size.",
    "Draw": "One possible value of everything unknown, picked by its probability.",
    "Dual-system estimator": "Capture and recapture for people: the share of a survey's people "
    "who are also in the census is taken as the share of everyone that the census found.",
    "Effective draws": "The number of independent draws that a set of weighted or correlated "
    "draws is worth. With few, intervals cannot be trusted.",
    "Interval (80%)": "The range that holds the true value with a probability of 80%, if the "
    "model and its priors are right. One in five should miss.",
    "iTFR, xTFR, bTFR": "TFR from a pyramid: seven times the child-woman ratio; the same, "
    "allowing for women's ages; and a Bayesian model. A plus sign allows for child deaths.",
    "Life table": "How a cohort would die off, age by age, under one set of death rates.",
    "MCMC": "Markov chain Monte Carlo: a guided random walk whose stops are draws from the "
    "posterior. It is slower than the quick engines, and serves to check them.",
    "Net and gross error": "People missed less people wrongly included, and the two added up.",
    "Open age group": "The last group, such as 75+, which has no upper age.",
    "P/F ratio": "Children ever born to women of an age, over the number that current birth "
    "rates imply. Above 1, recent births are underreported or fertility has fallen.",
    "Momentum": "The growth or decline that a pyramid holds in store, even if fertility were at "
    "replacement from now on.",
    "Pooling of areas": "Drawing each area's estimate towards the mean of all, the more so the "
    "smaller it is. Also called shrinkage, or borrowing strength.",
    "Pooling weight": "In melding, the trust given to the projection (1) against the census (0).",
    "Post-enumeration survey": "A second count of sample blocks soon after a census, to "
    "measure its coverage.",
    "Posterior": "What is believed once the prior and the data are combined.",
    "Premodel and postmodel": "Before and after melding.",
    "Prior": "What is believed before the data are seen. Sliders give it as a range that you "
    "are 90% sure of.",
    "R-hat": "A check that separate MCMC chains agree. It should be under about 1.01.",
    "Replacement level": "The TFR at which each generation just replaces itself: about 2.1 "
    "where few children die.",
    "Sex ratio": "Males per 100 females. About 105 at birth.",
    "Simulated data": "Figures made up from a known truth, to see whether a method finds it.",
    "TOPALS": "Smoothing rates by age by bending a standard schedule to fit them.",
    "Total fertility rate (TFR)": "The children a woman would bear in her life at the birth "
    "rates of one period.",
    "Undercount": "The share of the true population that a census missed, net of those counted "
    "twice.",
}


def look_up(text: str) -> dict[str, str]:
    """The entries that mention `text`, in alphabetical order."""
    wanted = text.strip().casefold()
    terms = sorted(GLOSSARY, key=str.casefold)
    return {
        term: GLOSSARY[term] for term in terms if wanted in f"{term} {GLOSSARY[term]}".casefold()
    }
