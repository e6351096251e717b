"""Handwritten digits with their pictures on hover: as a page, or with --serve from a server."""

import argparse

from sklearn.datasets import load_digits
from sklearn.manifold import TSNE

import gpu_gsp as gsp

digits = load_digits()
x, y = TSNE(max_iter=400, random_state=0).fit_transform(digits.data).T
plot = gsp.scatter(
    {"t-SNE 1": x, "t-SNE 2": y, "digit": digits.target, "picture": digits.images},
    "t-SNE 1",
    "t-SNE 2",
    "digit",
    color_scale="category",
    aspect="equal",
    caption="Data: E. Alpaydin and C. Kaynak, UCI Machine Learning Repository (CC BY 4.0)",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--serve", action="store_true", help="serve the plot, and write nothing")
    if parser.parse_args().serve:
        plot.serve(tooltip=[gsp.Image("picture")])
    else:
        plot.save("digits.html", tooltip=[gsp.Image("picture")])
        print("digits.html")
