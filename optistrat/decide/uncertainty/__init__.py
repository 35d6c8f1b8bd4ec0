"""How far doubt about a model's inputs carries into its criteria and its front."""

from optistrat.decide.uncertainty.assessment import Uncertainty, assess_uncertainty
from optistrat.decide.uncertainty.draws import states_uncertainty

__all__ = ["Uncertainty", "assess_uncertainty", "states_uncertainty"]
