"""Errors and warnings that a user can cause. Pages and commands show these; others are bugs."""


class InputError(ValueError):
    """Input that cannot be used. The message is plain text that names the cause and the cure.

    Examples
    --------
    >>> popest.reconcile("morocco", pooling_weight=2)
    Traceback (most recent call last):
    popest_core.errors.InputError: Pooling weight is 2, but must lie between 0 and 1 ...
    """


class MissingDataError(InputError):
    """Sound data that lacks something a method needs. Pages answer by offering data that has it.

    Examples
    --------
    >>> popest.cohort_survival("kanamari")
    Traceback (most recent call last):
    popest_core.errors.MissingDataError: ...
    """


class SimulatedWarning(UserWarning):
    """A result rests on made-up input.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=popest.SimulatedWarning):
    ...     popest.completeness("morocco")
    Traceback (most recent call last):
    popest_core.errors.SimulatedWarning: Simulated: ...
    """


class NoEffectWarning(UserWarning):
    """A setting, table or column that was given has no effect on the result.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=popest.NoEffectWarning):
    ...     popest.completeness("denmark", years_apart=5)
    Traceback (most recent call last):
    popest_core.errors.NoEffectWarning: ... (years_apart) is set, but has no effect ...
    """
