"""The thresholds of the worker's judgement. Each is a worker setting of the same name."""

from dataclasses import dataclass

from qualplan.fab.declaring import Declared, option

_MOST = 36_500  # a hundred years in days, which date arithmetic can still take


@dataclass(frozen=True, kw_only=True)
class Policy(Declared):
    replace_saving: float = option(
        0.2, "Share of the cost that a plan must save to replace the proposals.", high=1
    )
    release_margin: float = option(
        0.04, "Spare share of the hours at which a proposal or a load alert goes at once.", high=0.5
    )
    calm_days: int = option(
        28,
        "With less to spare, a proposal or a load alert goes after this many days without need.",
        high=_MOST,
    )
    rejection_days: int = option(90, "Days for which a rejected pair is not proposed.", high=_MOST)
    start_notice_days: int = option(14, "A start date is near from this many days before it.", high=_MOST)
    urgent_days: int = option(3, "A start-by date is urgent from this many days before it.", high=_MOST)
    expiry_notice_days: int = option(365, "An expiry is announced from this many days before it.", high=_MOST)
    overdue_grace_days: int = option(
        0, "Days after its ready date during which work still counts.", high=_MOST
    )
    hold_days: int = option(
        3, "Days for which a held pair still counts, and started work outlasts a block.", high=_MOST
    )
    stale_demand_days: int = option(14, "Days without demand rows before an alert. 0: never.", high=_MOST)
    stale_qualifications_days: int = option(
        45, "Days without qualification rows before an alert. 0: never.", high=_MOST
    )
    stale_capacity_days: int = option(0, "Days without capacity rows before an alert. 0: never.", high=_MOST)
    stale_wip_days: int = option(
        7, "Days without wip rows before an alert, if the store holds any. 0: never.", high=_MOST
    )
    suspect_loss: float = option(
        0.3, "A table that loses this share of its rows is suspect. 0: never. For the whole fab only.", high=1
    )
    suspect_factor: float = option(
        15.0,
        "Quantities that jump by this factor may be in another unit. 0: never. For the whole fab only.",
    )
    wrong_time_hours: float = option(
        1.0,
        "A source's newest value that loses to another source's by over this many hours raises an alert, "
        "and so does a message dated ahead. 0: neither does.",
        high=_MOST,
    )
    wrong_time_messages: int = option(
        3, "A source whose messages lose this often raises an alert. 0: never.", high=_MOST
    )
    keep_closed_days: int = option(
        365, "Days for which a closed order still answers to decisions.", high=_MOST
    )
    review_seconds: float = option(
        5.0,
        "Seconds to look for a saving while the proposals cover the demand, or for better new orders.",
        high=_MOST,
    )
    analysis_seconds: float = option(
        20.0, "Seconds for theta, for the reasons, and for a diagnosis.", high=_MOST
    )
