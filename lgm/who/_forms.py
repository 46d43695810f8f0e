"""The three WHO questionnaires: what their indicators are called, and telling them apart."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from .._data.values import fold

AGE_BANDS = ("65+", "50-64", "15-49", "5-14", "1-4", "1-11 months", "under 28 days")


@dataclass(frozen=True)
class Form:
    year: int
    ages: tuple[str, ...]  # in the order of AGE_BANDS
    finer_ages: tuple[str, ...]  # of babies and of women
    male: str  # 2022 has no such column
    female: str
    intersex: str
    born_dead: str
    not_pregnant: str
    injuries: tuple[str, ...]
    context: tuple[str, ...]  # patterns of the other indicators that are not symptoms
    parents: Mapping[str, str]  # by question, where the probbase does not say


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_2012 = Form(
    2012,
    ages=_words("elder midage adult child under5 infant neonate"),
    finer_ages=_words("died_d1 died_d23 died_d36 died_w1 magegp1 magegp2 magegp3"),
    male="male",
    female="female",
    intersex="",
    born_dead="no_life",
    not_pregnant="not_preg",
    injuries=_words(
        "injury traffic o_trans fall drown fire assault venom force poison inflict suicide"
    ),
    context=_words(
        """acute chronic sudden wet_seas dry_seas alcohol smoking married vaccin treat t_ort t_iv
        blood_tr t_ngt antib_i surgery sur_1m disch shospf strans sadmit streat smedic smore2
        sdoubt stradm smobph scosts"""
    ),
    parents={},
)
_2016 = Form(
    2016,
    ages=tuple(f"i022{letter}" for letter in "abcdefg"),
    finer_ages=tuple(f"i022{letter}" for letter in "hijklmn"),
    male="i019a",
    female="i019b",
    intersex="",
    born_dead="i114o",
    not_pregnant="i310o",
    injuries=tuple(f"i{number:03}{letter}" for number in range(77, 101) for letter in "oabcd"),
    context=("i004.", "i059o", "i4[1-5].."),
    parents={},
)
_2022 = replace(
    _2016,
    year=2022,
    male="",
    intersex="i019c",
    context=("i004.",),
    parents={
        f"i{child}": f"i{parent}o"
        for parent, children in {
            "147": "148 149 150 151",  # fever
            "153": "154 155 156 157 158",  # cough
            "159": "161 165",  # difficult breathing
            "166": "167",  # fast breathing
            "174": "175 176 178",  # chest pain
            "181": "182 183 184 185",  # diarrhoea
            "188": "189 190 191 192",  # vomiting
            "194": "195 197 199",  # belly pain
            "200": "201 203",  # swollen belly
            "204": "205",  # mass in the belly
            "208": "209",  # stiff neck
            "212": "213",  # confusion
            "214": "216 217",  # unconsciousness
            "233": "234 235 236",  # rash
            "249": "250 251",  # swollen legs
            "258": "259 260",  # paralysis
            "261": "262",  # swallowing
            "265": "266",  # yellow eyes
        }.items()
        for child in children.split()
    },
)
FORMS = {form.year: form for form in (_2012, _2016, _2022)}

_ALIASES = {"i183o": "i183a", "sk_les": "skin_les"}
# Names such as "male" and "fever" could be anyone's.
_TELLTALE_2012 = _words(
    """elder midage under5 magegp1 magegp2 magegp3 died_d1 died_d23 died_d36 died_w1 wet_seas
    dry_seas heart_dis men_con mencon3 malarneg ac_fever ch_fever night_sw ac_cough ch_cough
    pr_cough bl_cough br_less ch_pain ac_diarr ch_diarr swe_abd or_cand not_preg o_trans scosts"""
)
_ONLY_2016 = _words(
    """
    i004b i019a i090o i108a i152o i168o i169a i169b i187o i190o i193o i197b i201b i205b i209b
    i210o i211a i215o i218o i219o i221a i221b i225o i228o i234b i241o i260b i260c i260d i260e
    i260f i260g i263a i263b i264o i270o i276o i283o i285a i290o i295o i297o i298o i309o i315o
    i316o i317o i318o i322o i326o i329o i335o i336o i338o i347o i355a i356o i357o i358a i360a
    i360b i360c i361o i362o i364o i368o i394a i394b i412o i414a i415a i427o i428o i450o i451o
    i452o i453o i454o i455o i456o i457o i458o i459o
    """
)
_ONLY_2022 = _words(
    """
    i019c i058a i058b i058c i058d i077a i088a i088b i088c i088d i097o i120c i126o i151b i151c
    i154c i161b i161c i161d i167c i167d i173b i173c i176b i176c i176d i178b i178c i184b i184c
    i184d i184e i189a i190a i190b i190c i190d i190e i199c i199d i262c i266b i266c i304a i308o
    i309a i309b i309c i317a i317b i317c i322a i322b i329a i329b i337d i337e i351a i351b i351c
    i385b i385c i413b i413d i414b i414d i414o i446o i482o i483o i485o i486o
    """
)
_ENOUGH = 3


def indicator(name: str) -> str:
    """A column's name as the probbase is searched for it."""
    return _ALIASES.get(fold(name), fold(name))


def years(names: Iterable[str]) -> tuple[int, ...]:
    """The forms that these columns could be from: none, one, or both 2016 and 2022."""
    held = set(map(indicator, names))
    if len(held.intersection(_TELLTALE_2012)) >= _ENOUGH:
        return (2012,)
    numbered = [name for name in held if re.fullmatch(r"i\d{3}[a-z]", name)]
    if len(numbered) < _ENOUGH or held.isdisjoint(_2016.ages):
        return ()
    older, newer = (len(held.intersection(only)) for only in (_ONLY_2016, _ONLY_2022))
    # Extra columns, such as the questions on COVID-19 added to a 2016 file, do not hide the year.
    return (2016,) if older > 2 * newer else (2022,) if newer > 2 * older else (2016, 2022)


def is_odk(names: Iterable[str]) -> bool:
    """Whether columns end in the form's question numbers, as they do before conversion."""
    return sum(bool(re.search(r"(^|\W|_)id10\d{3}$", fold(name))) for name in names) >= _ENOUGH
