"""A study's report: one HTML file that works offline, and its tables as CSV and LaTeX."""

from evodiv._support.extras import require

require("jinja2", "study")

from evodiv.study.reporting.page import report, write_report  # noqa: E402

__all__ = ["report", "write_report"]
