"""Carries values to a worker, and exceptions back."""

import traceback

import cloudpickle

from evoframe.errors import InputError, RunError, own_frames


class Raised:
    """An exception on its way back from a worker, with the frames that pickle would drop."""

    def __init__(self, error: BaseException) -> None:
        self._summary = f"{type(error).__name__}: {error}"
        self._frames = "".join(traceback.format_list(own_frames(error)))
        try:
            self._pickled = cloudpickle.dumps((type(error), error.args, vars(error)))
        except Exception:
            self._pickled = b""

    def rebuild(self) -> BaseException:
        try:
            kind, args, attributes = cloudpickle.loads(self._pickled)
            try:
                error = kind(*args)
            except Exception:  # its __init__ takes other arguments than it stores
                error = kind.__new__(kind)
            error.args = args
            vars(error).update(attributes)
        except Exception:
            error = RunError(self._summary)
        if self._frames and not isinstance(error, InputError | RunError):
            error.add_note(f"On a worker:\n{self._frames.rstrip()}")
        return error


def pickled(value: object, what: str) -> bytes:
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"{what} cannot be sent to workers: {error}") from None
