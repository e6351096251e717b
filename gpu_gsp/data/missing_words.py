"""The words that stand for a missing value in text."""

# Missing in any column, even among labels.
NEVER_A_LABEL = ["", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "\\N"]

# Missing in a column of numbers or dates. To be compared with text in lower case.
NO_VALUE = [
    *dict.fromkeys(map(str.lower, NEVER_A_LABEL)),
    *("na", "n.a.", "nat", "none", "-", "–", "—", "--", "---", "***", ".", "..", ":", "?"),
]
