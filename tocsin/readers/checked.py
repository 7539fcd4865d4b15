"""A file that is read and screened in one step, or else refused with advice that was tried."""

import logging
import warnings
from pathlib import Path

from tocsin.errors import InputError, InputWarning
from tocsin.readers.file import read_opened
from tocsin.readers.formats.loading import Opened
from tocsin.readers.options import ReadOptions
from tocsin.readers.refusal import Refusal, Wording, advised
from tocsin.readers.rows.screening import Screened, screen

log = logging.getLogger(__name__)


def screened_file(
    path: Path, options: ReadOptions, wording: Wording, first: bool = True
) -> Screened:
    """Say how it was taken, and warn of the rows that were set aside.

    Only a feed's `first` file is refused for a doubt.
    """
    try:
        file = Opened(path)
        try:
            screened = _checked(file, options, first)
        except Refusal as refusal:
            raise with_advice(refusal, file, options, wording) from None
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror or error}.") from None
    log.info("%s", screened.summary)
    messages = list(screened.reading.warnings)
    for reason, rows in screened.rejects.groupby("reason"):
        lines = ", ".join(map(str, rows["line"].unique()[:5]))
        told = screened.told_of(rows)
        messages.append(f"{file.name}: {told} set aside ({reason}), first on line {lines}.")
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=5)
    return screened


def with_advice(
    refusal: Refusal, file: Opened, options: ReadOptions, wording: Wording
) -> InputError:
    return advised(refusal, file.name, options, lambda tried: _checked(file, tried, True), wording)


def _checked(file: Opened, options: ReadOptions, first: bool) -> Screened:
    reading = read_opened(file, options)
    if first and reading.doubt:
        raise reading.doubt
    return screen(reading, options.latest_date())
