"""The least that Streamlit can do for a slider move: redraw four charts that are ready-made."""

import streamlit as st

import qdcore
from qdcore.analyses.diagnose import FitAnalysis
from qdcore.figures import study as figures
from qdcore.inference.study import Study


@st.cache_resource
def ready_made():
    analysis = FitAnalysis(study := Study.of(qdcore.load_example("old_faithful")))
    return [figures.all_four(analysis, stop, study.at(stop), (0, 1), 0.05, with_rows=True) for stop in study.stops]


st.set_page_config(layout="wide")
stop = st.select_slider("DOF", range(13), 6)
for k, (place, chart) in enumerate(zip([*st.columns(2), *st.columns(2)], ready_made()[stop], strict=True)):
    place.plotly_chart(chart.figure, height=250, key=f"chart {k}")
