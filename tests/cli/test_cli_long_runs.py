"""The command's checkpoints, its saved fit, and `lgm predict`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fitting import TABLE, chain, deaths, run_of
from numpy.testing import assert_allclose

import lgm
from lgm._cli import long_runs, main
from lgm._cli.folder import staged
from lgm._sampling.exact import ExactRun

pytestmark = pytest.mark.usefixtures("brief_scoring")

SHORT = "--draws 60 --warmup 20 --chains 2 --jobs 1 --quiet"
GRAPH, ASSIGN = f"graph data.csv {SHORT}", f"assign deaths.csv --table table.csv {SHORT}"
# The command, killed outright just as its second checkpoint of draws would have been in place.
KILLED = """
import os, pathlib, signal, sys
from lgm._cli import main
from lgm._sampling.exact import ExactRun
from lgm._saving import checkpoints
ExactRun.segment_length, checkpoints.SECONDS_APART, checkpoints.TIME_SHARE = lambda _: 20, 0, 1e9
save = checkpoints.Checkpoints.write
def write(keeper, held):
    if held.run.done == 40:
        pathlib.Path.replace = lambda *_: os.kill(os.getpid(), signal.SIGKILL)
    save(keeper, held)
checkpoints.Checkpoints.write = write
main(sys.argv[1:])
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(ExactRun, "segment_length", lambda problem: 20)
    chain(40).to_csv("data.csv", index=False)
    TABLE.to_csv("table.csv", index_label="cause")
    X = deaths(40)[0].astype(int)
    X.insert(0, "id", [f"{row:03}" for row in range(40)])
    X.to_csv("deaths.csv", index=False)

    def run(command, status=0):
        returned, printed = main(command.split()), capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


def fail_at(monkeypatch, done, failure):
    """Once, in the segment that starts at that sweep."""
    call, pending = ExactRun.take, [failure]

    def failing(segment, *arguments):
        if segment.start == done and pending:
            raise pending.pop()
        return call(segment, *arguments)

    monkeypatch.setattr(ExactRun, "take", staticmethod(failing))


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in Path(folder).glob(pattern)}


def assert_as_unbroken(run, command, resumed):
    seed = lgm.load("out/fit.lgm").random_state
    assert run(f"{command} --out whole --seed {seed}").out == resumed.out
    assert contents("out").keys() == contents("whole").keys()
    for pattern in "*.csv", "fit.lgm":
        assert contents("out", pattern) == contents("whole", pattern)


@pytest.mark.parametrize(("command", "done"), [(GRAPH, -17), (GRAPH, 20), (ASSIGN, 40)])
def test_resuming_after_ctrl_c_gives_the_unbroken_result(run, monkeypatch, command, done):
    fail_at(monkeypatch, done, KeyboardInterrupt)
    assert "--resume" in run(f"{command} --out out", 130).err
    assert list(contents("out")) == ["checkpoint.lgm"]
    assert "unfinished run" in run(f"{command} --out out", 2).err
    assert_as_unbroken(run, command, run(f"{command} --out out --resume"))


@pytest.mark.skipif(sys.platform == "win32", reason="no SIGKILL")
def test_resuming_after_kill_gives_the_unbroken_result(run, monkeypatch):
    killed = subprocess.run([sys.executable, "-c", KILLED, *ASSIGN.split(), "--out", "out"])
    assert killed.returncode == -signal.SIGKILL
    assert run_of(lgm.load("out/checkpoint.lgm")).done == 20
    with monkeypatch.context() as patch:
        fail_at(patch, 0, AssertionError("it began again"))
        resumed = run(f"{ASSIGN} --out out --resume")
    assert_as_unbroken(run, ASSIGN, resumed)


def test_a_checkpoint_of_other_data_or_settings_is_refused(run, monkeypatch):
    fail_at(monkeypatch, 20, KeyboardInterrupt)
    run(f"{GRAPH} --out out --seed 5", 130)
    before, resume = contents("out"), f"{GRAPH} --out out --resume"
    assert "made with --seed 5" in run(f"{resume} --seed 6", 2).err
    assert "made with --draws 60" in run(f"{resume} --draws 61", 2).err
    assert "made with no --max-draws" in run(f"{resume} --max-draws 99", 2).err
    assert "other data or settings" in run(f"{resume} --drop a", 2).err
    assert "other data or settings" in run(f"{ASSIGN} --out out --resume", 2).err
    chain(40, seed=1).to_csv("data.csv", index=False)
    assert "other data or settings" in run(resume, 2).err
    assert contents("out") == before
    Path("out/checkpoint.lgm").write_bytes(before["checkpoint.lgm"][:-100])
    assert "checkpoint.lgm is truncated" in run(resume, 2).err
    run(f"{GRAPH} --out out --overwrite")
    assert "checkpoint.lgm" not in contents("out")


def test_resume_is_safe_before_a_run_and_after_it(run):
    first = run(f"{GRAPH} --out out --resume --draws 5 --max-draws 20")
    assert "starts from the beginning" in first.err
    assert "chains of 20 draws" in first.out
    before = contents("out")
    assert run(f"{GRAPH} --out out --resume --draws 5 --max-draws 20").out == first.out
    run(f"{GRAPH} --out out --resume", 2)
    assert contents("out") == before


def test_failures_get_one_message_and_leave_earlier_results(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    run(f"{GRAPH} --out out")
    before = contents("out")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        assert "No space left" in run(f"{GRAPH} --out out --overwrite", 2).err
    assert contents("out") == before
    fail_at(monkeypatch, 20, FloatingPointError("a latent value is not a number"))
    [message] = run(f"{GRAPH} --out out --overwrite", 1).err.splitlines()
    assert "The sampler failed: a latent value is not a number." in message
    assert contents("out").items() > before.items()
    assert long_runs.CHECKPOINT in contents("out")


def test_two_runs_cannot_share_a_folder(run):
    with staged("out", [], overwrite=False):
        assert "Another run" in run(f"{GRAPH} --out out", 2).err


def test_predict_reads_new_deaths_as_the_fit_read_its_own(run):
    old = pd.read_csv("deaths.csv", dtype=str).assign(sex=np.resize(["f", "m"], 40))
    old["days"] = np.resize([999, *range(1, 20)], 40)
    old.to_csv("deaths.csv", index=False)
    run(f"{ASSIGN} --out fit --stratum sex --missing 999")
    lgm.load("fit/fit.lgm").save("shared.lgm", data=False)
    old.iloc[::-1, ::-1].to_csv("new.csv", index=False)
    run("predict fit/fit.lgm new.csv --out new")
    run("predict shared.lgm new.csv --out shared")
    fitted, new, shared = (
        pd.read_csv(f"{out}/probabilities.csv", dtype={"id": str}, index_col="id")
        for out in ("fit", "new", "shared")
    )
    assert list(new.index) == list(old["id"][::-1])
    assert_allclose(new[::-1], fitted, atol=1e-6)
    assert_allclose(shared, new, atol=0.15)
    assert contents("new").keys() == {
        "assignments.csv",
        "probabilities.csv",
        "csmf.csv",
        "csmf_by_stratum.csv",
        ".lgm-files",
    }

    old.assign(sex="x").drop(columns="fever").to_csv("new.csv", index=False)
    assert "no column 'fever'" in run("predict shared.lgm new.csv --out x --drop sex").err
    Path("rules.csv").write_text("column,value,cause\nsex,x,flu\n")
    run("predict shared.lgm new.csv --out y --drop sex --impossible rules.csv")
    assert not pd.read_csv("y/probabilities.csv")["flu"].any()


def test_predict_refuses_what_it_cannot_use(run):
    run(f"{GRAPH} --out g")
    run(f"{ASSIGN} --out a")
    assert "is a graph" in run("predict g/fit.lgm deaths.csv --out p", 2).err
    assert "deaths.csv is not a fit" in run("predict deaths.csv a/fit.lgm --out p", 2).err
    assert "none of the model's columns" in run("predict a/fit.lgm data.csv --out p", 2).err
    assert "is an input" in run("predict a/fit.lgm deaths.csv --out a --overwrite", 2).err
    names = ["i022a", *(f"i{number}o" for number in range(100, 160))]
    pd.DataFrame("y", range(3), names).to_csv("who.csv", index=False)
    assert "is a WHO file" in run("predict a/fit.lgm who.csv --out p", 2).err
    assert not Path("p").exists()


def test_predict_says_how_to_mend_the_answers(run):
    run(f"{ASSIGN} --out a")
    old = pd.read_csv("deaths.csv", dtype=str)
    old.replace("0", "").to_csv("new.csv", index=False)
    assert "add --blank no" in run("predict a/fit.lgm new.csv --out p", 2).err
    old.assign(fever="9").to_csv("new.csv", index=False)
    assert "declare it with --missing" in run("predict a/fit.lgm new.csv --out q", 2).err


def test_groups_go_on_from_their_own_checkpoints(run, monkeypatch):
    chain(60).assign(arm=["x", "y"] * 30).to_csv("data.csv", index=False)
    command, begun, take = (
        f"{GRAPH} --group arm --chains 1 --method exact --seed 1",
        [],
        ExactRun.take,
    )

    def counting(segment, position):
        begun.append(segment.start == -20)
        if begun[-1] and sum(begun) == 4 and not Path("out/fit.lgm").exists():
            raise KeyboardInterrupt  # after the fit of all the rows and of each group
        return take(segment, position)

    monkeypatch.setattr(ExactRun, "take", staticmethod(counting))
    run(f"{command} --out out", 130)
    begun.clear()
    resumed = run(f"{command} --out out --resume")
    assert sum(begun) == 2  # only the groups' second fits were left
    monkeypatch.setattr(ExactRun, "take", staticmethod(take))
    assert_as_unbroken(run, command, resumed)


def test_no_fit_is_lost_to_another_command_or_for_its_name(run):
    run(f"{ASSIGN} --out out")
    Path("copy.lgm").write_bytes(fit := Path("out/fit.lgm").read_bytes())
    assert "made fit.lgm" in run("predict copy.lgm deaths.csv --out out --overwrite", 2).err
    lgm.GraphicalModel(draws=5, warmup=5).fit(chain(30)).save("out/checkpoint.lgm")
    assert "did not write out/checkpoint.lgm" in run(f"{ASSIGN} --out out --overwrite", 2).err
    assert Path("out/fit.lgm").read_bytes() == fit
