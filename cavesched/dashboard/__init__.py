"""State, background tasks, maps and widgets. No other package imports Streamlit."""
