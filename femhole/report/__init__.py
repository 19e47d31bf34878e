"""Plots, the HTML report and the viewer."""

from femhole.report.page import write_report

__all__ = ["write_report"]
