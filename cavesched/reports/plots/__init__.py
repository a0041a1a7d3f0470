"""Charts as plain figures. Reports draw them as SVG, and the dashboard with Altair."""
