"""Seeded synthetic data for the demos."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray


def tilted_clusters(
    angles: Sequence[float] = (0, 30, 60, 90, 120, 150), records: int = 6_000, length: float = 0.04
) -> dict[str, NDArray[Any]]:
    """Return tight clusters in rows of three, one unit apart, each stretched at its own angle."""
    random = np.random.default_rng(0)
    number = np.repeat(np.arange(len(angles)), records)
    along, across = random.normal(size=(2, len(number))) * [[length], [length / 1.7]]
    turned = (along + 1j * across) * np.exp(1j * np.radians(angles))[number]
    return {
        "x": turned.real + number % 3 + 0.5,
        "y": turned.imag + number // 3 + 0.5,
        "angle": np.asarray(angles)[number],
    }


def mixed_clusters(records: int = 5_000_000, clusters: int = 12) -> pl.DataFrame:
    """Return clusters of unequal size, shape and angle, near the points of a grid."""
    random = np.random.default_rng(0)
    number = random.choice(clusters, records, p=random.dirichlet(np.full(clusters, 6)))
    spots = np.arange(clusters)
    centres = spots % 4 + 1j * (spots // 4) + random.uniform(-0.15, 0.15, (clusters, 2)) @ [1, 1j]
    axes = random.uniform(0.09, 0.15, clusters) * np.exp(1j * random.uniform(0, np.pi, clusters))
    along, across = random.standard_normal((2, records), np.float32)
    points = centres[number] + axes[number] * (along + 0.55j * across)
    return pl.DataFrame({"x": points.real, "y": points.imag, "cluster": number + 1})


def galaxy(records: int = 30_000_000) -> pl.DataFrame:
    """Return stars in a bulge and two spiral arms, whose clusters nest, and 300 along a curve."""
    random = np.random.default_rng(0)

    def blurs(count: int) -> NDArray[np.complex64]:
        return random.standard_normal(2 * count, np.float32).view(np.complex64)

    def around(centres: NDArray[Any], count: int, width: float) -> NDArray[np.complex64]:
        chosen = (random.random(count, np.float32) ** 2 * (len(centres) - 1)).astype(np.int32)
        return np.asarray(centres.astype(np.complex64)[chosen] + width * blurs(count))

    radii = 1.2 + 9 * random.beta(1.3, 1.9, 4_000)
    arms = radii * np.exp(1j * (3.6 * np.log(radii) + np.pi * random.integers(0, 2, len(radii))))
    clouds = arms + 0.06 * radii * blurs(len(radii))
    clusters = around(clouds, 20_000, 0.1)
    knots, tenth = around(clusters, 150_000, 0.02), records // 10
    along = np.linspace(0, 1, 300)
    parts = [
        (0, 0.7 * blurs(2 * tenth)),
        (0, around(clouds, 2 * tenth, 0.45)),
        (1, around(clouds, 2 * tenth, 0.15)),
        (1, around(clusters, 2 * tenth, 0.03)),
        (1, around(knots, records - 8 * tenth - tenth // 10 - 300, 0.003)),
        (2, around(4.5 * blurs(60), tenth // 10, 0.07)),
        (3, (9 * along - 3 + 4j * (along**2 - 0.4) + 0.04 * blurs(300)).astype(np.complex64)),
    ]
    stars = np.concatenate([part for _, part in parts])
    codes = np.repeat(
        np.array([code for code, _ in parts], np.uint8), [len(part) for _, part in parts]
    )
    names = pl.Series(["old", "young", "halo", "runaway"])
    population = names.cast(pl.Enum(names)).gather(codes)
    return pl.DataFrame({"x": stars.real, "y": 0.7 * stars.imag, "population": population})


def telephone_calls(records: int = 40_000) -> pl.DataFrame:
    """Return conference calls, charged by the minute and participant on one of two tariffs."""
    random = np.random.default_rng(0)
    participants = 1 + np.ceil(random.lognormal(0.7, 0.8, records)).astype(int)
    is_booked = random.random(records) < 0.3  # These end near the half hour or the hour.
    booked = random.choice([30, 60], records) + random.normal(0, 2.5, records)
    minutes = np.where(is_booked, booked, random.lognormal(2.4, 0.95, records))
    is_abroad = random.random(records) < 0.15
    rate = np.where(is_abroad, 0.45, 0.04) * random.lognormal(0, 0.08, records)
    return pl.DataFrame(
        {
            "minutes": minutes.round(1),
            "charge": (minutes * participants * rate).round(2),
            "participants": participants,
            "tariff": np.where(is_abroad, "international", "national"),
        }
    )


def census_incomes(records: int = 1_000_000) -> pl.DataFrame:
    """Return people whose incomes peak in middle age, later and higher with more education."""
    random = np.random.default_rng(0)
    levels = pl.Enum(["No diploma", "High school", "Bachelor", "Advanced"])
    level = random.choice(4, records, p=[0.14, 0.46, 0.27, 0.13])
    first_job = np.array([17, 18, 22, 26])[level]
    age = first_job + (88 - first_job) * random.beta(1.3, 2.0, records)
    career = np.exp(-(((age - 46 - 3 * level) / 30) ** 2)) * np.where(age > 66, 0.7, 1)
    income = np.array([24e3, 42e3, 75e3, 120e3])[level] * career * random.lognormal(0, 0.4, records)
    return pl.DataFrame(
        {
            "age": age.round(2),
            "income": income.astype(int),
            "education": levels.categories.gather(level).cast(levels),
        }
    )


def card_fraud(records: int = 70_465) -> pl.DataFrame:
    """Return cases of fraud: mostly few payments and little money, but with very long tails."""
    random = np.random.default_rng(0)
    names = pl.Series(["North", "East", "South", "West", "Centre", "Overseas"])
    region = random.choice(6, records, p=[0.26, 0.22, 0.19, 0.16, 0.11, 0.06])
    # The West has many small payments, and overseas there are few large ones.
    many, large = np.array([0, 0.2, -0.3, 1.7, 0.4, -0.6]), np.array([0, 0.6, -0.6, -1.6, 0.2, 2.6])
    payments = np.ceil(random.lognormal(2.0 + many[region], 1.25)).astype(int)
    each = random.lognormal(4.2 + large[region], 1.15)
    return pl.DataFrame(
        {"payments": payments, "loss": (payments * each).round(2), "region": names.gather(region)}
    )


def cooling(records: int = 43_204) -> pl.DataFrame:
    """Return six days of readings from a data centre, whose chiller fails one afternoon."""
    random = np.random.default_rng(0)
    days = np.arange(records) * 6 / records
    work = np.clip(np.sin(2 * np.pi * (days - 0.33)), 0, None) * np.where(days < 4, 1, 0.35)
    power = 118 + 62 * work + random.gamma(3, 3.2, records)
    failure = 7 * np.exp(-(((days - 2.66) / 0.11) ** 2))
    temperature = 17.5 + 0.035 * (power - 118) + failure + random.normal(0, 0.45, records)
    return pl.DataFrame(
        {
            "time": np.datetime64("2024-07-02", "ms") + (days * 86_400).astype("m8[s]"),
            "power": power.round(1),
            "temperature": temperature.round(1),
        }
    )


def servers(records: int = 69_056) -> pl.DataFrame:
    """Return measurements of servers. Some are slow though idle, because their disks are queued."""
    random = np.random.default_rng(0)
    load = 100 * random.beta(1.1, 5, records)
    is_stalled = random.random(records) < 0.04
    queue = np.where(
        is_stalled, random.lognormal(3, 0.4, records), random.lognormal(0, 0.6, records)
    )
    response = (
        12 / (1.02 - load / 100) * random.lognormal(0, 0.25, records) + 9 * queue * is_stalled
    )
    return pl.DataFrame(
        {
            "CPU (%)": load.round(2),
            "Response (ms)": response.round(2),
            "Disk queue": queue.round(2),
            "Memory (GB)": (6 + 0.3 * load + random.gamma(2, 2.5, records)).round(2),
            "Network (MB/s)": (load * random.lognormal(0.5, 0.7, records)).round(2),
        }
    )


def cells(count: int = 60_000) -> Any:
    """Return blood cells with a made-up embedding, types and genes. No gene is a real one."""
    import anndata  # Only this table needs these.
    import pandas as pd
    import scipy.sparse

    random = np.random.default_rng(19)
    # The place, the two spreads and the angle of each type's crowd, and its share of the cells.
    kinds = {
        "Naive CD4 T": (-5.5, 2.5, 1.5, 0.9, 0.5, 0.2),
        "Memory CD4 T": (-3.0, 4.6, 1.2, 0.8, 0.9, 0.15),
        "CD8 T": (-6.0, -1.2, 1.3, 0.7, -0.5, 0.14),
        "Natural killer": (-3.2, -3.6, 1.0, 0.6, -0.7, 0.09),
        "B": (3.2, 6.0, 1.2, 0.8, 0.1, 0.13),
        "Plasma": (6.6, 6.9, 0.35, 0.25, 0.3, 0.004),
        "Classical monocyte": (6.2, -1.2, 1.5, 1.0, 1.1, 0.2),
        "Patrolling monocyte": (5.0, -4.9, 0.8, 0.5, 0.2, 0.06),
        "Dendritic": (3.0, 1.3, 0.6, 0.35, -0.6, 0.024),
        "Platelet": (0.5, -5.8, 0.4, 0.15, 0.4, 0.002),
    }
    shapes = np.array([*kinds.values()])
    kind = random.choice(len(kinds), count, p=shapes[:, 5])
    x, y, long, short, angle, _ = shapes[kind].T
    along, across = random.normal(size=(2, count)) * 0.75
    across += 0.3 * along**2 - 0.2  # Which bends each crowd.
    turned = (along * long + 1j * across * short) * np.exp(1j * angle)
    umap = np.column_stack((x + turned.real, y + turned.imag)).astype(np.float32)

    levels = np.full((12, len(kinds)), 0.03)  # Each gene marks one type, and its neighbour less.
    for gene in range(12):
        levels[gene, [gene % len(kinds), (gene * 3 + 1) % len(kinds)]] = 7, 1.5
    genes = [random.poisson(level[kind] * np.exp(0.5 * along)) for level in levels]
    is_treated = random.random(count) < np.where(np.isin(kind, (3, 5, 7)), 0.88, 0.42)
    obs = {
        "cell type": pd.Categorical.from_codes(kind, [*kinds]),
        "condition": pd.Categorical.from_codes(is_treated * 1, ["control", "treated"]),
    }
    return anndata.AnnData(
        scipy.sparse.csr_matrix(np.log1p(np.column_stack(genes), dtype=np.float32)),
        obs=pd.DataFrame(obs, np.arange(count).astype(str).astype(object)),
        var=pd.DataFrame(index=pd.Index([f"GENE{n}" for n in range(1, 13)], object)),
        obsm={"X_umap": umap},
    )


def bonds(records: int = 60_000) -> pl.DataFrame:
    """Return bonds, whose prices crowd around 100 as they near maturity. A few are in distress."""
    random = np.random.default_rng(0)
    ratings = pl.Enum(["AAA", "A", "BBB", "BB", "CCC"])
    rating = random.choice(5, records, p=[0.2, 0.33, 0.3, 0.13, 0.04])
    years = random.choice([2, 5, 10, 30], records, p=[0.25, 0.35, 0.3, 0.1]) * random.random(
        records
    )
    spread = np.array([0.1, 0.6, 1.4, 3.2, 9])[rating] * random.lognormal(0, 0.25, records)
    rate, coupon = (3 + spread) / 100, (3.9 + 0.45 * spread + random.normal(0, 0.3, records)) / 100
    left = (1 + rate) ** -years
    return pl.DataFrame(
        {
            "years": years.round(2),
            "price": (100 * (coupon / rate * (1 - left) + left)).round(2),
            "rating": ratings.categories.gather(rating).cast(ratings),
        }
    )


def funds(records: int = 14_000) -> pl.DataFrame:
    """Return investment funds of four sorts, whose risks differ by orders of magnitude."""
    random = np.random.default_rng(0)
    names = pl.Series(["Money market", "Bonds", "Shares", "Leveraged"])
    sort = random.choice(4, records, p=[0.22, 0.36, 0.39, 0.03])
    risk = np.array([0.4, 4, 15, 45])[sort] * random.lognormal(0, 0.3, records)
    gain = np.array([2, 3.5, 8, 5])[sort] + 0.3 * risk * random.standard_t(6, records)
    return pl.DataFrame(
        {"risk": risk.round(2), "return": gain.round(2), "sort": names.gather(sort)}
    )


def gene_tests(genes: int = 18_000) -> pl.DataFrame:
    """Return the fold changes and p-values of made-up genes, of which a few in a hundred differ."""
    random = np.random.default_rng(0)
    errors = 0.1 + random.gamma(3, 0.07, genes)
    effects = random.normal(0, 0.8, genes) * (random.random(genes) < 0.06)
    changes = effects + random.normal(0, errors)
    p = _two_sided(changes / np.hypot(errors, 0.08 * effects))
    names = [f"GENE{n}" for n in range(1, genes + 1)]
    return pl.DataFrame({"gene": names, "change": changes, "p": p})


def associations(variants: int = 600_000) -> pl.DataFrame:
    """Return a made-up genome-wide association study, with eight peaks on 22 chromosomes."""
    random = np.random.default_rng(0)
    lengths = np.linspace(248e6, 48e6, 22)
    number = np.sort(random.choice(22, variants, p=lengths / lengths.sum()))
    position, scores = random.random(variants) * lengths[number], random.normal(size=variants)
    for peak, height in zip(random.choice(variants, 8), random.uniform(5, 9, 8), strict=True):
        nearness = np.exp(-abs(position - position[peak]) / 8e5) * (number == number[peak])
        scores += height * nearness * random.random(variants) ** 0.5
    columns = {"chromosome": number + 1, "position": position.astype(int)}
    return pl.DataFrame({**columns, "p": _two_sided(scores)})


def _two_sided(scores: NDArray[Any]) -> NDArray[Any]:
    """Return the p-values of standard normal scores."""
    return np.array([*map(math.erfc, abs(scores) / math.sqrt(2))])
