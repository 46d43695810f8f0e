"""The models' advice, put in terms of the command's flags."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from .._util.errors import InputError
from .._util.messages import Message, Remedy

REMEDIES = {
    Remedy.ORDER: "levels such as low|mid|high in a --columns file",
    Remedy.ALL_LEVELS: "in the --columns file",
    Remedy.YES_AND_NO: "give the levels as no|yes in a --columns file",
    Remedy.LEVELS: "give the levels in a --columns file",
    Remedy.MISSING: "declare it with --missing",
    Remedy.DROP: "declare it with --missing, or --drop the column",
    Remedy.RANKS: "Make its kind continuous",
    Remedy.COLUMNS: "the --columns file",
    Remedy.CATEGORY: "make its kind categorical in a --columns file",
    Remedy.SITE: "make it the --site or a --stratum, or --drop it",
    Remedy.THRESHOLD: "make its kind binary in a --columns file",
    Remedy.AS_THEY_STAND: "--drop the column",
    Remedy.KIND: "give the column's kind in a --columns file",
    Remedy.LEAVE_OUT: "--drop the column",
    Remedy.BLANKS: "If a blank means no, add --blank no. If not, add --blank missing.",
    Remedy.RULES: "--impossible",
    Remedy.MATRIX: "give its number of cases with --correlation N",
    Remedy.START_AGAIN: (
        "Repeat the first command, or start again with --overwrite in place of --resume"
    ),
}


def for_command(error: BaseException) -> str:
    return Message.of(error).with_remedies(REMEDIES).with_flags()


@contextmanager
def preferring(remedies: Mapping[Remedy, str]) -> Iterator[None]:
    """Where one subcommand has its own way out."""
    try:
        yield
    except InputError as error:
        raise InputError(Message.of(error).with_remedies(remedies)) from None
