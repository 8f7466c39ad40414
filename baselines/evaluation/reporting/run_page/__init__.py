"""A 3D run's report.html. Python draws the charts as SVG, and player.js plays the flight on the map."""
