"""Telling a fault that will pass from a fault of the file."""

import errno

# What a network share or a busy device gives, and a later try may not.
PASSING_FAULTS = {
    errno.EAGAIN,
    errno.EBUSY,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.EIO,
    errno.EMFILE,
    errno.ENETDOWN,
    errno.ENETUNREACH,
    errno.ENFILE,
    errno.ESTALE,
}
# Python turns these into ENOENT or EINVAL, so only Windows' own number tells them apart.
WINDOWS_SHARE_FAULTS = {
    51: "ERROR_REM_NOT_LIST",
    53: "ERROR_BAD_NETPATH",
    54: "ERROR_NETWORK_BUSY",
    55: "ERROR_DEV_NOT_EXIST",
    58: "ERROR_BAD_NET_RESP",
    59: "ERROR_UNEXP_NET_ERR",
    64: "ERROR_NETNAME_DELETED",
    67: "ERROR_BAD_NET_NAME",
    121: "ERROR_SEM_TIMEOUT",
    1222: "ERROR_NO_NETWORK",
    1231: "ERROR_NETWORK_UNREACHABLE",
    1232: "ERROR_HOST_UNREACHABLE",
    1236: "ERROR_CONNECTION_ABORTED",
}


def is_transient(error: object) -> bool:
    if isinstance(error, ConnectionError | TimeoutError):
        return True
    return isinstance(error, OSError) and (
        error.errno in PASSING_FAULTS or getattr(error, "winerror", None) in WINDOWS_SHARE_FAULTS
    )
