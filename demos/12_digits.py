"""Which handwritten digits lie where, along their first two principal components."""

from present import present
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA

import gpu_gsp as gsp

images, digits = load_digits(return_X_y=True)
first, second = PCA(2, svd_solver="full").fit_transform(images).T
plot = gsp.histograms(
    x=first,
    y=second,
    z=digits,
    color_scale="category",
    title="Handwritten digits: 0, 4 and 6 keep apart, while 5 and 8 mix with others",
    x_label="First principal component",
    y_label="Second principal component",
    color_label="Digit",
    caption="Data: E. Alpaydin and C. Kaynak, UCI Machine Learning Repository (CC BY 4.0)",
)
present(plot, "digits.png")
