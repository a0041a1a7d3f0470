"""The dashboard's entry point. Start it with `cavesched`; the pages are in pages/."""

import streamlit as st

st.switch_page("pages/data.py")
