"""The report: one HTML file that needs nothing else."""

from fishframe.output.report.page import rebuild_report, render_report

__all__ = ["rebuild_report", "render_report"]
