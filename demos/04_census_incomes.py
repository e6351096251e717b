"""A million synthetic census returns. Incomes peak in middle age, and drop at retirement."""

from present import present
from synthetic import census_incomes

import gpu_gsp as gsp

plot = gsp.scatter(
    census_incomes(),
    x="age",
    y="income",
    color="education",
    size=(1_920, 1_080),
    title="Income by age and education, for a million people",
    x_label="Age (years)",
    y_label="Income ($ a year)",
    color_label="Education",
    caption="Synthetic data",
)
present(plot, "census-incomes.png")
