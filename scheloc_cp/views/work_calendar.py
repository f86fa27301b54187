"""From working hours to clock times and back, where work and driving stop for the night."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting

DAY = 86_400  # seconds
INSTANT = 1e-3  # seconds; a time this near closing is at closing


@dataclass(frozen=True)
class WorkCalendar:
    """Hour 0 is at `start`, or at the next opening. Times stay in its zone, with no daylight saving.

    Work `opens` so many seconds after each midnight, and `lasts` so many, perhaps past the next midnight.
    """

    start: datetime
    opens: int = 0
    lasts: int = DAY

    def __str__(self) -> str:
        """The working hours, as in `06:00 to 18:00`."""
        minutes = self.opens // 60, (self.opens + self.lasts) % DAY // 60
        return " to ".join(f"{each // 60:02d}:{each % 60:02d}" for each in minutes)

    def time_of(self, hours: float, step: int = 1, begins: bool = False) -> datetime:
        """The clock time after so many working hours, rounded to `step` seconds.

        What ends at closing time ends that evening, and what `begins` then begins the next morning.
        """
        seconds = self._worked(self.start) + hours * 3600
        try:
            days = math.floor(
                (seconds + (step / 2 - INSTANT if begins or not hours else -INSTANT)) / self.lasts
            )
            return self._opening + timedelta(days, round((seconds - days * self.lasts) / step) * step)
        except OverflowError:
            cause = f"{hours:g} h later is past the end of the calendar"
            raise InputError(cause, place=Setting("start")) from None

    def hours_to(self, moment: datetime) -> float:
        """The working hours from hour 0 to a clock time; negative if that is earlier."""
        if self.start.tzinfo is None or moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.start.tzinfo)
        return (self._worked(moment) - self._worked(self.start)) / 3600

    @property
    def _opening(self) -> datetime:
        """That of the day of `start`."""
        return self.start.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(seconds=self.opens)

    def _worked(self, moment: datetime) -> float:
        """The working seconds from `_opening`."""
        days, seconds = divmod((moment - self._opening).total_seconds(), DAY)
        return days * self.lasts + min(seconds, self.lasts)
