"""The worker's judgement: the order life cycle, steadiness, reasons and alerts. No I/O, and no clock."""
