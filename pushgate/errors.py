"""What pushgate raises and warns. Every message is written for the user."""


class PushgateError(Exception):
    """Base of all errors that pushgate raises on purpose."""


class InputError(PushgateError, ValueError):
    """An argument, config or pulse file breaks a rule."""


class UnstableError(InputError):
    """The ions of a setup do not stay on a line. In a scan this costs only its own points."""


class PhysicsError(PushgateError):
    """The input is valid but has no answer: the ions collide, say."""


class StorageError(PushgateError):
    """A file cannot be read or written."""


class PushgateWarning(UserWarning):
    """A result stands, but the user should know something about it."""
