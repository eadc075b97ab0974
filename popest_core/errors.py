"""The errors that a user can cause. Pages and commands show these; anything else is a bug."""


class InputError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the cure."""


class MissingDataError(InputError):
    """Sound data that lacks something a method needs. Pages answer by offering data that has it."""
