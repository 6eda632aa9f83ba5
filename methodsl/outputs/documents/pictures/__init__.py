"""Flowcharts and charts, drawn as SVG."""
