"""The least that Streamlit can do: one small chart. A cold browser's wait for the dashboard is set against this."""

import streamlit as st

st.plotly_chart({"data": [{"type": "scatter", "y": [1, 3, 2]}]})
