"""Self-contained pages that work offline."""

from hfsp_cli.report.html.page import Page, chart_text

__all__ = ["Page", "chart_text"]
