"""The built-in algorithms. Each is a function (Instance, Limits, *, options) -> Outcome, imported when first used."""

BUILT_IN = {
    "auto": ("lotsizer.algorithms.auto", "solve"),
    "exact": ("lotsizer.algorithms.exact.search", "solve"),
    "paper": ("lotsizer.algorithms.paper.recurrence", "solve"),
    "mip": ("lotsizer.algorithms.mip.highs", "solve_stock_balance"),
    "mip_facility": ("lotsizer.algorithms.mip.highs", "solve_facility_location"),
    "matheuristic": ("lotsizer.algorithms.wider.matheuristic", "solve"),
    "genetic": ("lotsizer.algorithms.genetic.evolution", "solve"),
    "separate": ("lotsizer.algorithms.separate", "solve"),
}
# The keys beyond the paper's model that an algorithm takes. One that is not listed takes them all.
TAKES = {
    "exact": ("initial_stock", "storage", "available"),
    "paper": (),
    "genetic": (),
    "separate": ("initial_stock", "products"),
}
