"""Figures printed in Sołtysiak (2022), "Metoda oceny ryzyka wystąpienia zdarzeń niepożądanych w systemie
eksploatacji środków transportu". A strategy has one digit per state."""

TOLERABLE_RISK = 6.66  # Table 6.3
ACCEPTABLE_RISK = 6.26
TARGET_INCOME = 500_000

RISKS = {"risk:A": 0.54, "risk:B": 0.49, "risk:C": 1.16, "risk:D": 2.60, "risk:E": 1.84, "risk": 6.62}  # Table 6.4
LONG_TRIPS = "2=intensive"
"""Table 6.4 fits far better with state 2 at 4.40 h than at the baseline's 3.90 h."""

READINESS = 0.8759  # Table 6.5
FLEET_READINESS = 0.8913
REQUIRED_FLEET_READINESS = 0.8456

HAZARD_C_STRATEGIES = {  # Table 6.7: risk C and readiness
    "111111111101010110111": (1.0413, 0.8753),
    "110110111001011010111": (1.0412, 0.8751),
    "110111110001100111111": (1.0393, 0.8751),
    "111100110011101110111": (1.0243, 0.8750),
    "010100110111100010011": (1.0232, 0.8741),
    "110011101111100110111": (1.0220, 0.8731),
    "011100100011110101110": (1.0215, 0.8727),
    "010101110011111000010": (1.0210, 0.8722),
    "111000100111110110110": (1.0208, 0.8720),
    "111011101111111101110": (1.0199, 0.8713),
}
TOTAL_RISK_STRATEGIES = {  # Table 6.8, the nine rows that are printed with 21 entries: risk and readiness
    "110110111011111100111": (6.3256, 0.8740),
    "110101111011010100111": (6.3118, 0.8738),
    "111010111011101101110": (6.3090, 0.8721),
    "110000111111100100110": (6.3080, 0.8719),
    "110110111111110100101": (6.2985, 0.8717),
    "111011111111001101101": (6.2316, 0.8633),
    "111001111011100101101": (6.2303, 0.8631),
    "011001111011000100101": (6.2273, 0.8614),
    "110010111011010100100": (6.2254, 0.8612),
}
FRONT_ENDS = ((6.2254, 0.8612), (6.8407, 0.8756))
