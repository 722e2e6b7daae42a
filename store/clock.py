"""The time where the shop is."""

from datetime import datetime
from zoneinfo import ZoneInfo

from stockwright.data_contracts.settings import Settings


def shop_time(settings: Settings, moment: datetime | None = None) -> datetime:
    """Now or `moment` on the shop's clock, which may be another day than the machine's."""
    zone = settings.reading.timezone or settings.nightly.timezone
    return (moment or datetime.now()).astimezone(ZoneInfo(zone) if zone else None)
