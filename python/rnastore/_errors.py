"""What goes wrong, in the words of the command line."""


class Error(Exception):
    """The work could not be done: bad input, a damaged store, a full disk."""


class UsageError(Error, ValueError):
    """The request itself makes no sense, whatever the files hold."""


class StoreWarning(UserWarning):
    """The result may be other than you expect."""
