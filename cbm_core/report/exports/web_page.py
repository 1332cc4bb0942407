"""The report as one HTML file, with Plotly inside it so that it opens offline."""

from pathlib import Path

import jinja2
from plotly.offline import get_plotlyjs

from cbm_core.progress import Progress, reporting
from cbm_core.report.drawing.chart import AnyChart, BarChart
from cbm_core.report.drawing.plotly_figure import CONFIG, plotly_figure
from cbm_core.report.drawing.table_text import html_table
from cbm_core.report.meeting.content import Report


def web_page(report: Report, progress: Progress | None = None) -> bytes:
    source = Path(__file__).with_name("report.html").read_text(encoding="utf-8")
    page = jinja2.Environment(autoescape=True, trim_blocks=True).from_string(source)
    return page.render(
        report=report,
        sections=reporting(report.sections, progress),
        plotly=get_plotlyjs(),
        drawn=_drawn,
        html_table=html_table,
    ).encode()


def _drawn(chart: AnyChart) -> str:
    height = 110 + 30 * len(chart.categories) if isinstance(chart, BarChart) else 400
    figure = plotly_figure(chart, height)
    return str(
        figure.to_html(config=CONFIG, include_plotlyjs=False, full_html=False, validate=False)
    )
