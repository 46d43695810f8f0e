"""Labels as physicians write them: WHO's titles, ICD-10 and ICD-11."""

import re

import pandas as pd
import pytest
from made_up import HIV, MALARIA, many, prepare

import lgm
from lgm import who
from lgm.who import _causes, _codes

NAMES = _causes.of_year(2022)
pytestmark = pytest.mark.filterwarnings("ignore::lgm.DataWarning")


@pytest.mark.parametrize(
    ("code", "labels"),
    {
        "0103": ["B24", "b20.1", "1C62.Z", "1c60"],
        "0104": ["Diarrheal diseases", "1A40", "1A40.Z"],
        "0108": ["A33", "1C15", "Neonatal tetanus"],
        "0199": ["A17"],
        "0205": ["Male reproductive neoplasms", "C61"],
        "0401": ["I219 Myocardial infarction", "I26", "I46.1", "I50.1", "BA41.0&XA7RE3", "MC82"],
        "0403": ["D57", "3A51.1"],
        "0499": ["I50.0", "I46.0", "1B40"],
        "0602": ["K70.3", "K74.6"],
        "0902": ["O05"],
        "0907": ["O99.0"],
        "0999": ["O99.4", "O99"],
        "1099": ["P63"],
        "1101": ["KD3B.1"],
        "1201": ["V89", "V03.1", "V43.5", "PA00"],
        "1202": ["V03.0", "V43.4", "V95.3", "PA10"],
        "1203": ["Accidental fall"],
        "1205": ["X12"],
        "9800": ["K70.1", "G43"],
    }.items(),
)
def test_a_label_may_be_an_icd_code_or_a_title(code, labels):
    names = _causes.of_year(2016)
    assert {_codes.identify(label, names) for label in labels} == {names[f"b_{code}"]}


def test_labels_that_name_no_single_cause():
    for label in "Undetermined", "99", "R99", "R95", "R50.9", "MH14":
        assert _codes.identify(label, NAMES) == "undetermined"
    for label in "NCD", "Z00", "U07", "U09.9", "U50", "RA01", "QA00":
        assert _codes.identify(label, NAMES) is None
    for label in "P95", "I50", "KD3B", "PA20":
        with pytest.raises(lgm.InputError, match="covers both"):
            _codes.identify(label, NAMES)


def test_the_causes_of_each_year_and_their_codes_lead_back_to_them():
    assert [len(who.causes(year)) for year in (2012, 2016, 2022)] == [60, 61, 64]
    table = who.causes(2022)
    for row in table[table.icd10 != "P95"].itertuples():
        for label in row.code, *re.findall(r"(?:^|; )([\w.]+)", row.icd10), row.icd11[:6]:
            assert _codes.identify(re.split("[-;]", label)[0], NAMES) == row.cause
    assert not table.icd10.str.contains("R99").any()
    assert who.causes(2016).set_index("cause").icd11["Tetanus"] == "1C13-1C14; 1C15"
    assert "Accidental fall" in set(who.causes(2016, full_names=True).cause)


@pytest.mark.parametrize("revision", ["icd10", "icd11"])
def test_whos_lists(shared_data, revision):
    """But for codes that WHO gives two causes, or has moved."""
    doubled = {"A33", "P95", "R95", "X10", "X19", "1C62", "BA50", "BA5Z", "PJ20", "PJ2Z"}
    doubled |= {"PA00", "PA5Z"}
    for row in pd.read_csv(shared_data / f"who/causes_{revision}.csv", dtype=str).itertuples():
        cause = NAMES.get(f"b_{row.code.replace('.', ''):0<4}", "undetermined")
        for label in {row.title, *re.split("; |-", getattr(row, revision))} - doubled:
            assert _codes.identify(label, NAMES) == cause, label


def test_all_bad_labels_are_listed_at_once_and_good_ones_are_kept():
    deaths = many(4).assign(cause="")
    deaths.loc[["thin0", "feverish0", "thin1"], "cause"] = "1C62", "B54", "R99"
    assert prepare(deaths).y.dropna().to_dict() == {"thin0": HIV, "feverish0": MALARIA}
    deaths.loc[["bled0", "bled1", "bled2"], "cause"] = "NCD", "U09.9", "NCD"
    with pytest.raises(lgm.InputError, match="2 labels cannot be used") as caught:
        prepare(deaths)
    found = re.findall(r"line (\d+), column 'cause': '(.*?)'", str(caught.value))
    assert found == [("7", "NCD"), ("15", "U09.9")]
