"""Reports: a page, spreadsheets and pictures of any results. docs/reports.md describes them."""

from pipebench.report.page import render_html
from pipebench.report.plots import render_plot
from pipebench.report.predicted import prediction_results
from pipebench.report.run import run_overview, run_results
from pipebench.report.sheets import render_csv, render_xlsx
from pipebench.report.sized import sizing_results
from pipebench.report.student import handout
from pipebench.report.text import marks
from pipebench.report.writing import check_target, default_target, write_report

__all__ = [
    "check_target",
    "default_target",
    "handout",
    "marks",
    "prediction_results",
    "render_csv",
    "render_html",
    "render_plot",
    "render_xlsx",
    "run_overview",
    "run_results",
    "sizing_results",
    "write_report",
]
