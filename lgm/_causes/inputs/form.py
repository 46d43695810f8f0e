"""What a mixture asks of a questionnaire that has its own rules. `lgm.who` supplies one."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

from ..._util.arrays import Floats, Ints
from ..._util.lazy import pd

Answers = Mapping[Hashable, Ints]  # by column: 1 for yes, 0 for no, or MISSING


class Reading(NamedTuple):
    """Raw interviews, as the model takes them."""

    X: pd.DataFrame
    log_weight: pd.DataFrame  # by cause: -inf if it is ruled out
    filled: pd.DataFrame  # which of X's answers the respondent did not give
    part: Ints  # MISSING for a death that is set aside
    evidence: pd.DataFrame  # by cause: added to the scores, for findings that X has no column for


class Form(ABC):
    """A questionnaire whose deaths fall into parts, such as age groups, which are scored and
    counted apart."""

    notes: list[str]  # what was set aside or filled in, for the report

    @property
    @abstractmethod
    def title(self) -> str:
        """The questionnaire's name, such as "WHO 2016"."""

    @property
    @abstractmethod
    def parts(self) -> int:
        """The number of parts."""

    @abstractmethod
    def part_of(self, answers: Answers) -> Ints:
        """Each death's part."""

    @abstractmethod
    def people(self, answers: Answers) -> tuple[list[tuple[str, str]], Ints]:
        """The age groups and sexes of `people.AGES`, and each death's place among them."""

    @abstractmethod
    def stillbirths(self) -> list[str]:
        """The causes that are stillbirths."""

    @abstractmethod
    def scope(self, part: int) -> tuple[list[str], list[str]]:
        """The columns that a part's deaths are scored by, and the causes that they can have."""

    @abstractmethod
    def belief(self, part: int, site: Hashable) -> tuple[Floats, Floats]:
        """What a site adds to the table's latent means in that scope, and the odds by which it
        multiplies the expected fractions. An unknown site gets the average of the known ones."""

    @abstractmethod
    def hints(self, columns: Sequence[Hashable], causes: Sequence[Hashable]) -> Floats:
        """The log odds that a yes gives each cause beside the table's, and that a no takes away."""

    @abstractmethod
    def precision(self, columns: Sequence[Hashable]) -> Floats:
        """The inverse of the latent correlation matrix that the form's layout implies."""

    @abstractmethod
    def is_prepared(self, X: Any) -> bool:
        """Whether `X` is as the model takes it, and not raw interviews."""

    @abstractmethod
    def without(self, parts: list[int]) -> Form:
        """The form without these parts, or what it learned at any site from only a few deaths."""

    @abstractmethod
    def causes(self) -> pd.DataFrame:
        """Each cause's full `name`, `code`, `icd10` and `group`, indexed by cause."""

    @abstractmethod
    def questions(self) -> Mapping[Hashable, str]:
        """Each column's question, in words."""
