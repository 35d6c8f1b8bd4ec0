"""How far doubt about a model's inputs carries into its criteria and its front."""

from optistrat.uncertainty.assessment import Uncertainty, assess_uncertainty
from optistrat.uncertainty.draws import assume_spread, states_uncertainty

__all__ = ["Uncertainty", "assess_uncertainty", "assume_spread", "states_uncertainty"]
