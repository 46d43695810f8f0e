"""The report's content, and its behaviour in headless Chromium, where that is installed."""

import html
import json
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from fitting import TABLE, chain, deaths, fit_graph, fit_mixture

import lgm

pytestmark = pytest.mark.usefixtures("brief_scoring")

NAMES = ["<b>bold", "</script><i>", '"$quoted" & </template>', "a", "ab", "c"]
BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")

# Run inside the page, after its own script. It works the controls as a reader would.
READER = """
const seen = {};
const box = (label) => document.querySelector(`[data-label=${label}]`);
const rows = (label) =>
  [...box(label).querySelector("tbody").rows].map((r) => [...r.cells].map((c) => c.textContent));
const press = (label, text) =>
  [...box(label).querySelectorAll("button")].find((b) => b.textContent === text).click();
const type = (label, text) => {
  box(label).querySelector("input").value = text;
  box(label).querySelector("input").dispatchEvent(new Event("input"));
  return rows(label);
};
const click = (target) => target.dispatchEvent(new MouseEvent("click", { bubbles: true }));
seen.columns = rows("columns");
seen.first = rows("deaths");
seen.searched = type("deaths", "D-117");
seen.quoted = type("deaths", '"d-11"');
seen.unmatched = type("deaths", "nothing such");
type("deaths", "");
press("deaths", "Probability");
seen.ascending = rows("deaths");
press("deaths", "Probability");
seen.descending = rows("deaths");
press("deaths", "Death");
press("deaths", "Show more");
seen.more = rows("deaths");
press("edges", "Partial correlation");
seen.edges = rows("edges");
click([...document.querySelectorAll("circle")].find((node) => node.textContent === "a"));
seen.picked = rows("edges");
click(document.querySelector(".network"));
seen.reset = rows("edges");
seen.markup = document.querySelectorAll("td b, td i, svg b, svg i, p b, pre b").length;
seen.scripts = document.scripts.length;
document.body.replaceChildren(element("pre", { id: "seen", textContent: JSON.stringify(seen) }));
"""


def page_of(model, folder, **extras):
    model.report(folder / "report.html", **extras)
    return (folder / "report.html").read_text(encoding="utf-8")


def text_of(page, section):
    markup = re.search(rf'<section id="{section}">(.*?)</section>', page, re.DOTALL)[1]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


@pytest.fixture(scope="module")
def mixture():
    X, y = deaths(200)
    X = X.join(chain(200, 6, -0.7).set_axis(NAMES, axis=1))
    table = TABLE.rename(index={"flu": "<b>flu"})
    strata = np.resize(["<i>north", "south"], len(y))
    return fit_mixture(X, table=table, strata=strata, draws=60, warmup=60)


@pytest.fixture(scope="module")
def seen(mixture, tmp_path_factory):
    if BROWSER is None:
        pytest.skip("Chromium is not installed")
    folder = tmp_path_factory.mktemp("browser")
    ids = [f"d-{k}" for k in range(200)]
    page = page_of(mixture, folder, ids=ids, notes=["<b>note"] * 200, command="lgm <b>")
    (folder / "read.html").write_text(f"{page}<script>{READER}</script>", encoding="utf-8")
    # Chromium's sandbox cannot start as root, as in most containers.
    options = ["--headless", "--no-sandbox", "--disable-gpu", f"--user-data-dir={folder}/profile"]
    options += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [BROWSER, *options, "--dump-dom", (folder / "read.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=300)
    return json.loads(html.unescape(re.search('<pre id="seen">(.*?)</pre>', shown.stdout)[1]))


def test_names_stay_text_in_a_browser(seen):
    assert [row[0] for row in seen["columns"]][-2:] == NAMES[:2]
    assert {name for row in seen["edges"] for name in row[:2]} >= set(NAMES)
    assert seen["first"][0][-1] == "<b>note"
    assert (seen["markup"], seen["scripts"]) == (0, 2)


def test_search_reaches_rows_beyond_the_first_page(seen, mixture):
    assert len(seen["first"]) == 15
    [row] = seen["searched"]
    chances = mixture.probabilities_[117]
    assert row[:3] == ["d-117", mixture.classes_[chances.argmax()], f"{chances.max():.3f}"]
    assert [row[0] for row in seen["quoted"]] == ["d-11"]
    assert seen["unmatched"] == []


def test_sorting_is_over_all_rows_and_by_value(seen, mixture):
    chances = [f"{chance:.3f}" for chance in np.sort(mixture.probabilities_.max(axis=1))]
    assert [row[2] for row in seen["ascending"]] == chances[:15]
    assert [row[2] for row in seen["descending"]] == chances[::-1][:15]
    assert [row[0] for row in seen["more"]] == [f"d-{k}" for k in range(60)]
    strengths = [float(row[2]) for row in seen["edges"]]
    assert strengths == pytest.approx(sorted(mixture.edges()["partial_correlation"]), abs=6e-4)


def test_clicking_a_node_lists_its_edges_alone(seen):
    assert seen["picked"] == [row for row in seen["edges"] if "a" in row[:2]] != []
    assert seen["reset"] == seen["edges"]


def test_the_page_refers_to_nothing_outside_itself(mixture, tmp_path):
    page = page_of(mixture, tmp_path)
    assert not re.search(r'src=|href="[^#]|url\(|@import|https?:', page)


def test_fractions_are_given_overall_and_by_stratum(mixture, tmp_path):
    page = page_of(mixture, tmp_path)
    for section, frame in ("fractions", mixture.csmf()), ("strata", mixture.csmf(by_stratum=True)):
        for row in frame.itertuples():
            name = re.escape(f"{getattr(row, 'stratum', '')} {row.cause}".strip())
            figures = f"{row.mean:.1%} {row.lower:.1%} {row.upper:.1%}"
            assert re.search(rf"{name} [\d.]+ {figures}", text_of(page, section))


@pytest.mark.parametrize(("draws", "verdict"), [(1, "Not converged"), (600, "Converged")])
def test_the_verdict_comes_first_and_the_settings_repeat_the_fit(draws, verdict, tmp_path):
    X = chain(200, 3)
    model = fit_graph(X, lgm.SpikeSlab(known_edges=[("a", "c")]), draws=draws).resume(1)
    model.report(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index(f"<strong>{verdict}:") < page.index("<section")
    assert f"lgm {lgm.__version__}," in text_of(page, "settings")
    assert "1.000 fixed" in text_of(page, "edges")
    again = eval(html.unescape(re.search("<pre>(.*?)</pre>", page)[1]), vars(lgm).copy()).fit(X)
    assert again.correlation_ == pytest.approx(model.correlation_, abs=1e-12)


@pytest.mark.parametrize("prior", [None, lgm.MarginallyUniform()])
def test_an_empty_graph_is_said_to_be_so(prior, tmp_path):
    X = chain(400, 2, rho=0).assign(smokes=["Y", "N"] * 200, same=1)
    with pytest.warns(lgm.DataWarning, match="same"):
        model = fit_graph(X, prior)
    page = page_of(model, tmp_path)
    assert text_of(page, "network").startswith("Network No ")
    assert 'id="edges"' not in page
    assert "smokes binary no = N, yes = Y 0.0% same left out" in text_of(page, "columns")


def test_a_large_graph_is_cut_down_and_says_so(tmp_path):
    X = np.random.default_rng(0).standard_normal((300, 150))
    model = fit_graph(X, lgm.MarginallyUniform(), draws=2, warmup=1)
    page = page_of(model, tmp_path)
    assert page.count("<path") == 500
    assert f"The 500 strongest of {len(model.edges()):,} edges" in text_of(page, "network")
    assert len(page) < 1.5e6


def test_the_report_needs_no_matplotlib_and_the_plots_say_that_they_do(tmp_path):
    script = """
import sys
sys.modules["matplotlib"] = None
import numpy as np, lgm
assert "pandas" not in sys.modules
X = np.random.default_rng(0).standard_normal((50, 3)).cumsum(axis=1)
model = lgm.GraphicalModel(draws=10, warmup=10, chains=1).fit(X)
model.report(sys.argv[1])
lgm.plot.network(model)
"""
    command = [sys.executable, "-c", script, tmp_path / "report.html"]
    errors = subprocess.run(command, capture_output=True, text=True).stderr
    assert errors.splitlines()[-1].endswith("needs Matplotlib: pip install 'lgm-bayes[plot]'")
    assert "<circle" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_fit_saved_without_its_data_lists_no_deaths(mixture, tmp_path):
    mixture.save(tmp_path / "fit.lgm", data=False)
    page, whole = page_of(lgm.load(tmp_path / "fit.lgm"), tmp_path), page_of(mixture, tmp_path)
    assert 'id="deaths"' not in page
    for section in ("fractions", "edges", "traces"):
        assert text_of(page, section) == text_of(whole, section)
