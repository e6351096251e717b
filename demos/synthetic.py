"""Seeded synthetic data for the demos."""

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
