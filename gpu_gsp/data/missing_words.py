"""The words that stand for a missing value in text."""

NEVER_A_LABEL = ["", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"]

# Among numbers and dates, in lower case.
NO_VALUE = [
    *dict.fromkeys(map(str.lower, NEVER_A_LABEL)),
    *("na", "n.a.", "nat", "none", "-", "–", "—", "--", "---", "***", ".", "..", ":", "?"),
]
