"""The flights in a Streamlit app. Start it with `streamlit run demos/streamlit_app.py`."""

import polars as pl
import streamlit as st

import gpu_gsp as gsp


@st.cache_resource
def flights():
    """Read the table once, for all visitors."""
    return pl.read_parquet(gsp.sample_path("flights"))


@st.cache_data(max_entries=24, show_spinner="Placing the flights…")
def page(month, color):
    """Return the plot of one month as a page, in which hover, zoom and selection need no server."""
    rows = flights().filter(month=month)
    plot = gsp.scatter(rows, "dep_delay", "arr_delay", color, size=(800, 500))
    return plot.to_html(tooltip=["carrier", "flight", "dest"])


st.set_page_config(page_title="Flights out of New York in 2013", layout="wide")
left, right = st.columns(2)
month = left.selectbox("Month", range(1, 13))
color = right.selectbox("Colour", ["origin", "carrier", "hour"])
st.iframe(page(month, color), height=700)
