"""A report as HTML. Every value is escaped, and the page's own policy lets it load nothing."""

import base64
import hashlib
from importlib.metadata import version
from importlib.resources import files
from typing import get_args

from jinja2 import Environment, PackageLoader, StrictUndefined

from qualplan.analysis.figures import demand_text, listed, swing
from qualplan.analysis.robustness.frontier_plot import frontier_svg
from qualplan.orders.state.records import OPEN_STATES, Severity
from qualplan.report import load_map, wording
from qualplan.report.content import MANY_CENTERS, CenterReport, Report, Standing
from qualplan.report.timeline import Timeline

_MOST_PRODUCTS = 10


def render(report: Report) -> str:
    environment = Environment(
        loader=PackageLoader("qualplan.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        f.__name__: f
        for f in (wording.counted, wording.day, wording.amount, wording.load_text, swing, listed, demand_text)
    }
    script = files("qualplan.report").joinpath("templates/page.js").read_text("utf-8")
    centers = sorted(report.centers, key=_urgency)
    products = [(center.name, product) for center in centers for product in center.products]
    return environment.get_template("page.html").render(
        report=report,
        centers=centers,
        many=len(centers) > MANY_CENTERS,
        wording=wording,
        load_map=load_map,
        timeline=Timeline(report.periods) if report.periods else None,
        closed=[order for center in centers for order in center.orders if order.state not in OPEN_STATES],
        alerts=sorted(report.alerts, key=lambda alert: -get_args(Severity).index(alert.severity)),
        products=sorted(products, key=lambda row: (row[1].peak_load <= 1, -row[1].load_share))[
            :_MOST_PRODUCTS
        ],
        frontier_svg=frontier_svg(report.frontier) if report.frontier else "",
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        version=version("qualplan"),
    )


def _urgency(center: CenterReport) -> tuple[int, float]:
    return get_args(Standing).index(center.standing), -center.peak_before
