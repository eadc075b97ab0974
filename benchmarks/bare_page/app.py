"""The least that a Streamlit page with a slider and two charts can cost."""

import plotly.graph_objects as go
import streamlit as st

st.set_page_config(layout="wide")
st.subheader("Bare page")
slope = st.sidebar.slider("Slope", 0.0, 100.0, 10.0)
for number, column in enumerate(st.columns(2)):
    line = go.Scatter(x=list(range(20)), y=[slope * x + number for x in range(20)])
    column.plotly_chart(go.Figure(line, {"template": "none", "height": 380}), key=f"chart{number}")
