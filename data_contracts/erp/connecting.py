"""Opening a session with the ERP that the settings name."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

from stockwright.data_contracts.erp import tryton
from stockwright.data_contracts.erp.interface import Connector
from stockwright.data_contracts.secrets import password_of
from stockwright.data_contracts.settings.erp import Erp

Connect = Callable[[Erp, str, Sequence[float]], AbstractContextManager[Connector]]

SYSTEMS: dict[str, Connect] = {"tryton": tryton.connect}
RETRY_DELAYS: tuple[float, ...] = (1, 5, 20)


def connected(erp: Erp, *, patient: bool = True) -> AbstractContextManager[Connector]:
    """Unless a buyer is waiting, a `patient` session asks again after a dropped connection."""
    password = password_of(erp, "erp") or ""
    return SYSTEMS[erp.system](erp, password, RETRY_DELAYS if patient else ())
