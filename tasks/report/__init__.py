"""The report of a run: one HTML file, a workbook, and a summary for Prefect's run page."""

from .writing import ReportFiles, write_report

__all__ = ["ReportFiles", "write_report"]
